rule run_baselines:
    """DAMEX and CLEF over a range of their parameters, under both protocols."""
    input:
        rules.estimate_chi.output,
    output:
        staged("baselines.csv"),
    log:
        "logs/{study}/run_baselines.log",
    conda:
        "../../envs/estimate.yaml"
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        code=code_digest("study.baseline_stages.run_baselines"),
    script:
        "../scripts/run_baselines.py"


rule compare_directions:
    """The extremal directions of every method, beside HTSP's."""
    input:
        rules.run_htsp.output,
        rules.refine_fit.output,
    output:
        staged("internal/compare_directions.json", "directions.csv"),
    log:
        "logs/{study}/compare_directions.log",
    conda:
        "../../envs/estimate.yaml"
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        settings=settings_of("compare_directions"),
        code=code_digest("study.baseline_stages.compare_directions"),
    script:
        "../scripts/compare_directions.py"
