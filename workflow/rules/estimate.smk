rule estimate_chi:
    """Count joint extremes."""
    input:
        rules.prepare_table.output,
    output:
        staged("internal/chi.npz", "internal/estimate_chi.json", "chi.csv"),
    log:
        "logs/{study}/estimate_chi.log",
    conda:
        "../../envs/estimate.yaml"
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        settings=settings_of("estimate_chi"),
        code=code_digest("study.htsp_stages.estimate_chi"),
    script:
        "../scripts/estimate_chi.py"


rule tune_thresholds:
    """Search HTSP's two thresholds and its cliques."""
    input:
        rules.estimate_chi.output,
    output:
        staged("internal/tune_thresholds.json", "tuning_surface.csv"),
    log:
        "logs/{study}/tune_thresholds.log",
    conda:
        "../../envs/estimate.yaml"
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        code=code_digest("study.htsp_stages.tune_thresholds"),
    script:
        "../scripts/tune_thresholds.py"


rule run_htsp:
    """The paper's estimator, at the tuned or the given thresholds."""
    input:
        rules.estimate_chi.output,
        rules.tune_thresholds.output,
    output:
        staged(
            "internal/htsp_model.json",
            "internal/run_htsp.json",
            "loadings_htsp.csv",
            "pure_groups.csv",
        ),
    log:
        "logs/{study}/run_htsp.log",
    conda:
        "../../envs/estimate.yaml"
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        settings=settings_of("run_htsp"),
        code=code_digest("study.htsp_stages.run_htsp"),
    script:
        "../scripts/run_htsp.py"


rule refine_fit:
    """Fit shared factors plus an own factor for each variable."""
    input:
        rules.estimate_chi.output,
    output:
        staged("internal/refined_model.json", "internal/ladder.json", "loadings_refined.csv"),
    log:
        "logs/{study}/refine_fit.log",
    conda:
        "../../envs/estimate.yaml"
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        settings=settings_of("refine_fit"),
        code=code_digest("study.fit_stages.refine_fit"),
    script:
        "../scripts/refine_fit.py"


rule choose_model:
    """Take HTSP or the refined fit, and add the links, the few factors and Pareto tails."""
    input:
        rules.run_htsp.output,
        rules.refine_fit.output,
    output:
        staged(
            "internal/choose_model.json",
            "model.json",
            "loadings.csv",
            "factors.csv",
            "factor_links.csv",
        ),
    log:
        "logs/{study}/choose_model.log",
    conda:
        "../../envs/estimate.yaml"
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        settings=settings_of("choose_model"),
        code=code_digest("study.fit_stages.choose_model"),
    script:
        "../scripts/choose_model.py"
