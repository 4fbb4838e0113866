# Snakemake applies this profile by itself.
keep-going: true
rerun-incomplete: true
# Jobs take seconds, so solving for their best order costs more than it saves.
scheduler: greedy
resources:
  connections: 3
