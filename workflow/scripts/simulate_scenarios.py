from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.simulating import simulate_scenarios

    named = snakemake.wildcards
    simulate_scenarios(
        snakemake.output[0],
        named.model,
        int(named.d),
        int(named.factors),
        [int(n) for n in named.sizes.split("_")],
        int(named.replicates),
        snakemake.params.design,
    )
