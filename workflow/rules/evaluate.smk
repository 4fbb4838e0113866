rule score_held_out:
    """Score each method on rows that it did not see."""
    input:
        rules.estimate_chi.output,
    output:
        staged("internal/score_held_out.json", "held_out.csv", "rare_events.csv"),
    log:
        "logs/{study}/score_held_out.log",
    conda:
        "../../envs/estimate.yaml"
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        settings=settings_of("score_held_out"),
        code=code_digest("study.check_stages.score_held_out"),
    script:
        "../scripts/score_held_out.py"


rule vary_k:
    """Fit again at smaller and larger k."""
    input:
        rules.refine_fit.output,
    output:
        staged("stability.csv"),
    log:
        "logs/{study}/vary_k.log",
    conda:
        "../../envs/estimate.yaml"
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        code=code_digest("study.check_stages.vary_k"),
    script:
        "../scripts/vary_k.py"


rule bootstrap_fit:
    """Refit resampled blocks of rows, for intervals."""
    input:
        rules.choose_model.output,
        rules.refine_fit.output,
    output:
        staged(*products.BOOTSTRAP_FILES),
    log:
        "logs/{study}/bootstrap_fit.log",
    conda:
        "../../envs/estimate.yaml"
    resources:
        mem_mb=4000,
        runtime=120,
    params:
        settings=settings_of("bootstrap_fit"),
        code=code_digest("study.check_stages.bootstrap_fit"),
    script:
        "../scripts/bootstrap_fit.py"
