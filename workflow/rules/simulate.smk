rule simulate_scenarios:
    """Draw and fit the replicates of one model at a few sample sizes."""
    output:
        "stages/simulation/runs/{model}-d{d}-K{factors}-n{sizes}-r{replicates}{design}.csv",
    log:
        "logs/simulation/simulate_scenarios/{model}-d{d}-K{factors}-n{sizes}-r{replicates}{design}.log",
    conda:
        "../../envs/estimate.yaml"
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        design=lambda wildcards: DESIGNS.get(wildcards.design, {}),
        methods=lambda wildcards: methods_digest(DESIGNS.get(wildcards.design, {}).get("methods")),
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
        failures="stages/simulation/{grid}/failures.csv",
        provenance="stages/simulation/{grid}/provenance.json",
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
    """The paper's four figures, with the authors' edges and with the text's."""
    input:
        rules.summarise_simulation.output.summary,
    output:
        report(
            simulation_figures("stages/simulation/{grid}/", ["", "_inclusive"], ("png",)),
            caption="../report/simulation.rst",
            category="simulation, {grid} grid",
        ),
        simulation_figures("stages/simulation/{grid}/", ["", "_inclusive"], ("pdf",)),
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


rule plot_methods:
    """The same figures, with a line for each method."""
    input:
        rules.summarise_simulation.output.summary,
    output:
        report(
            simulation_figures("stages/simulation/{grid}/", ["_methods"], ("png",)),
            caption="../report/simulation.rst",
            category="simulation, {grid} grid",
        ),
        simulation_figures("stages/simulation/{grid}/", ["_methods"], ("pdf",)),
    log:
        "logs/simulation/plot_methods/{grid}.log",
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=code_digest("plot_simulation"),
    script:
        "../scripts/plot_methods.py"


rule plot_two_stage_simulation:
    """HTSP and the two-stage fit on two-stage models."""
    input:
        "stages/simulation/two_stage/summary.csv",
    output:
        report(
            "stages/simulation/two_stage/two_stage_methods.png",
            caption="../report/simulation.rst",
            category="simulation, two-stage models",
        ),
        "stages/simulation/two_stage/two_stage_methods.pdf",
    log:
        "logs/simulation/plot_two_stage_simulation.log",
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=code_digest("plot_simulation"),
    script:
        "../scripts/plot_methods.py"
