rule simulate_scenarios:
    """Draw and fit the replicates of one model at a few sample sizes."""
    output:
        "stages/simulation/runs/{model}-d{d}-K{factors}-n{sizes}-r{replicates}.csv",
    log:
        "logs/simulation/simulate_scenarios/{model}-d{d}-K{factors}-n{sizes}-r{replicates}.log",
    conda:
        "../../envs/estimate.yaml"
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        code=code_digest("simulate_scenarios"),
    script:
        "../scripts/simulate_scenarios.py"


rule summarise_simulation:
    """Means with Monte Carlo errors, and a count of where the paper's claims hold."""
    input:
        simulation_runs,
    output:
        summary="stages/simulation/{grid}/summary.csv",
        claims="stages/simulation/{grid}/claims.csv",
    log:
        "logs/simulation/summarise_simulation/{grid}.log",
    conda:
        "../../envs/estimate.yaml"
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=code_digest("summarise_simulation"),
    script:
        "../scripts/summarise_simulation.py"


rule plot_simulation:
    """The paper's four figures."""
    input:
        rules.summarise_simulation.output.summary,
    output:
        report(
            expand("stages/simulation/{{grid}}/{model}.png", model=MODELS),
            caption="../report/simulation.rst",
            category="simulation, {grid} grid",
        ),
        expand("stages/simulation/{{grid}}/{model}.pdf", model=MODELS),
    log:
        "logs/simulation/plot_simulation/{grid}.log",
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=code_digest("plot_simulation"),
    script:
        "../scripts/plot_simulation.py"
