usage:
  mandatory-flags:
    desc: No flag is needed. config.yaml lies at the top, and docs/configuration.md explains it.
    flags:
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
