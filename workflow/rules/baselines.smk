rule run_baselines:
    """DAMEX and CLEF over a range of their parameters, under both protocols."""
    input:
        inputs_of("run_baselines"),
    output:
        outputs_of("run_baselines"),
    log:
        "logs/{study}/run_baselines.log",
    conda:
        "../../envs/estimate.yaml"
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        code=code_digest("run_baselines"),
    script:
        "../scripts/run_baselines.py"


rule compare_directions:
    """The extremal directions of every method, beside HTSP's."""
    input:
        inputs_of("compare_directions"),
    output:
        outputs_of("compare_directions"),
    log:
        "logs/{study}/compare_directions.log",
    conda:
        "../../envs/estimate.yaml"
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        settings=settings_of("compare_directions"),
        methods=methods_of_study,
        code=code_digest("compare_directions"),
    script:
        "../scripts/compare_directions.py"
