#!/usr/bin/env bash
# Run one study through profiles/slurm on a one-node SLURM on loopback.
# Needs root, Debian's slurmctld, slurmd, slurm-client and munge, and snakemake on the PATH.
set -euo pipefail
project=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
chmod 755 "$scratch"
cd "$scratch"
trap 'kill $(jobs -p)' EXIT

host=$(hostname -s)
export SLURM_CONF=$scratch/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=loopback
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$scratch/munge.socket
SlurmUser=root
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
JobCompType=jobcomp/filetxt
JobCompLoc=$scratch/jobs.txt
MinJobAge=3600
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=main Nodes=ALL Default=YES State=UP
END

mungekey --keyfile munge.key
munged --foreground --force --key-file munge.key --socket "$scratch/munge.socket" \
    --pid-file munge.pid --seed-file munge.seed 2>munge.log &
sleep 1
slurmctld -D 2>slurmctld.log &
slurmd -D 2>slurmd.log &
for _ in $(seq 30); do sinfo -h -o %T | grep -qx idle && break || sleep 1; done
sinfo -h -o %T | grep -qx idle || { tail ./*.log; exit 1; }

# The executor clears SLURM_* inside a job, so srun has to be told of the config again.
mkdir bin work empty
printf '#!/bin/sh\nSLURM_CONF=%s exec %s "$@"\n' "$SLURM_CONF" "$(command -v srun)" >bin/srun
chmod +x bin/srun
export PATH=$scratch/bin:$PATH
snakemake --snakefile "$project/Snakefile" --directory work --profile "$project/profiles/slurm" \
    --slurm-no-account --slurm-status-command squeue --slurm-init-seconds-before-status-checks 5 \
    --config run=irish_wind mirror="$scratch/empty"
test -s work/results/irish_wind/report.html
echo "$(grep -c JobState=COMPLETED jobs.txt) jobs ran through SLURM. The results are in $scratch/work."
