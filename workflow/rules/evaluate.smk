rule score_held_out:
    """Score each method on rows that it did not see."""
    input:
        inputs_of("score_held_out"),
    output:
        outputs_of("score_held_out"),
    log:
        "logs/{study}/score_held_out.log",
    conda:
        "../../envs/estimate.yaml"
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        settings=settings_of("score_held_out"),
        methods=methods_of_study,
        code=code_digest("score_held_out"),
    script:
        "../scripts/score_held_out.py"


rule vary_k:
    """Fit again at smaller and larger k."""
    input:
        inputs_of("vary_k"),
    output:
        outputs_of("vary_k"),
    log:
        "logs/{study}/vary_k.log",
    conda:
        "../../envs/estimate.yaml"
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        settings=settings_of("vary_k"),
        code=code_digest("vary_k"),
    script:
        "../scripts/vary_k.py"


rule bootstrap_fit:
    """Refit resampled blocks of rows, for intervals."""
    input:
        inputs_of("bootstrap_fit"),
    output:
        outputs_of("bootstrap_fit"),
    log:
        "logs/{study}/bootstrap_fit.log",
    conda:
        "../../envs/estimate.yaml"
    resources:
        mem_mb=4000,
        runtime=120,
    params:
        settings=settings_of("bootstrap_fit"),
        code=code_digest("bootstrap_fit"),
    script:
        "../scripts/bootstrap_fit.py"


rule answer_questions:
    """Example probabilities, return levels, and each margin against its record."""
    input:
        inputs_of("answer_questions"),
    output:
        outputs_of("answer_questions"),
    log:
        "logs/{study}/answer_questions.log",
    conda:
        "../../envs/estimate.yaml"
    resources:
        mem_mb=4000,
        runtime=30,
    params:
        settings=settings_of("answer_questions"),
        code=code_digest("answer_questions"),
    script:
        "../scripts/answer_questions.py"


rule trace_curves:
    """The 10 and 100-year return curves of each pair, among two or three variables."""
    input:
        inputs_of("trace_curves"),
    output:
        outputs_of("trace_curves"),
    log:
        "logs/{study}/trace_curves.log",
    conda:
        "../../envs/estimate.yaml"
    resources:
        mem_mb=4000,
        runtime=30,
    params:
        settings=settings_of("trace_curves"),
        code=code_digest("trace_curves"),
    script:
        "../scripts/trace_curves.py"
