rule write_report:
    """The summary and the page."""
    input:
        inputs_of("write_report"),
    output:
        outputs_of("write_report"),
    log:
        "logs/{study}/write_report.log",
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        settings=settings_of("write_report"),
        code=code_digest("write_report"),
    script:
        "../scripts/write_report.py"


# Snakemake deletes a job's outputs before it starts. So all work is done in stages/, and earlier
# results are touched only once the new ones are complete.
for publication, (source, target, names) in publications().items():

    rule:
        name:
            f"publish_{publication}"
        input:
            [f"{source}/{name}" for name in names],
        output:
            # Snakemake would delete these first, and stop halfway at one that is held open.
            [update(f"{target}/{name}") for name in names],
        log:
            f"logs/publish_results/{publication}.log",
        localrule: True
        conda:
            "../../envs/retrieve.yaml"
        resources:
            mem_mb=300,
            runtime=5,
        script:
            "../scripts/publish_results.py"


rule tabulate_paper:
    """Each number that the paper reports, beside ours."""
    input:
        lambda wildcards: available_summaries(),
    output:
        report("results/paper_comparison.csv", caption="../report/paper.rst", category="paper"),
        "results/paper_comparison.tex",
    log:
        "logs/tabulate_paper.log",
    localrule: True
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=500,
        runtime=5,
    params:
        code=code_digest("tabulate_paper"),
    script:
        "../scripts/tabulate_paper.py"


rule write_index:
    """A page over the run, with what was skipped."""
    input:
        studies=lambda wildcards: available_summaries(wildcards.page),
        simulations=lambda wildcards: simulation_summaries(wildcards.page),
    output:
        "results/{page}.html",
    log:
        "logs/write_index/{page}.log",
    localrule: True
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=500,
        runtime=5,
    params:
        skipped=lambda wildcards: skipped_studies(),
        last_failure=last_failure(),
        code=code_digest("write_index"),
    script:
        "../scripts/write_index.py"
