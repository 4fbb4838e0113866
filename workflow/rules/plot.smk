rule plot_fits:
    """The factors, chi, the loadings, fitted against empirical chi, and the tuning surface."""
    input:
        rules.run_htsp.output,
        rules.refine_fit.output,
        rules.tune_thresholds.output,
        rules.choose_model.output,
    output:
        figure("factors"),
        figure("chi"),
        figure("loadings"),
        figure("fit"),
        figure("tuning"),
    log:
        "logs/{study}/plot_fits.log",
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        code=code_digest("study.drawing.plot_fits"),
    script:
        "../scripts/plot_fits.py"


rule plot_checks:
    """Rare events on held-out rows, seasons, stability over k, and the baselines."""
    input:
        rules.run_htsp.output,
        rules.vary_k.output,
        rules.run_baselines.output,
        rules.score_held_out.output,
    output:
        figure("rare_events"),
        figure("seasons"),
        figure("stability"),
        figure("baselines"),
    log:
        "logs/{study}/plot_checks.log",
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=code_digest("study.drawing.plot_checks"),
    script:
        "../scripts/plot_checks.py"


rule plot_maps:
    """The stations, and each factor's loadings on a map."""
    input:
        rules.run_htsp.output,
        rules.refine_fit.output,
        rules.choose_model.output,
    output:
        figure("map"),
        figure("map_factors"),
        figure("map_htsp"),
        figure("map_refined"),
    log:
        "logs/{study}/plot_maps.log",
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        code=code_digest("study.drawing.plot_maps"),
    script:
        "../scripts/plot_maps.py"


rule describe_total:
    """A weighted sum's return levels, beside the observed totals."""
    input:
        rules.choose_model.output,
        stored_resamples,
    output:
        figure("total"),
        staged("total.csv", "internal/describe_total.json"),
    log:
        "logs/{study}/describe_total.log",
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        settings=settings_of("describe_total"),
        code=code_digest("study.total_stage.describe_total"),
    script:
        "../scripts/describe_total.py"
