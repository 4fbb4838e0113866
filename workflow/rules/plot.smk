rule plot_fits:
    """The factors, chi, the loadings, fitted against empirical chi, and the tuning surface."""
    input:
        inputs_of("plot_fits"),
    output:
        outputs_of("plot_fits"),
    log:
        "logs/{study}/plot_fits.log",
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        code=code_digest("plot_fits"),
    script:
        "../scripts/plot_fits.py"


rule plot_checks:
    """The margins, rare events on held-out rows, seasons, stability over k, and the baselines."""
    input:
        inputs_of("plot_checks"),
    output:
        outputs_of("plot_checks"),
    log:
        "logs/{study}/plot_checks.log",
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=code_digest("plot_checks"),
    script:
        "../scripts/plot_checks.py"


rule plot_paper:
    """A case study's figure, in the paper's layout."""
    input:
        inputs_of("plot_paper"),
    output:
        outputs_of("plot_paper"),
    log:
        "logs/{study}/plot_paper.log",
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        settings=settings_of("plot_paper"),
        code=code_digest("plot_paper"),
    script:
        "../scripts/plot_paper.py"


rule plot_maps:
    """The stations, and each factor's loadings on a map."""
    input:
        inputs_of("plot_maps"),
    output:
        outputs_of("plot_maps"),
    log:
        "logs/{study}/plot_maps.log",
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        code=code_digest("plot_maps"),
    script:
        "../scripts/plot_maps.py"


rule describe_total:
    """A weighted sum's return levels, beside the observed totals."""
    input:
        inputs_of("describe_total"),
    output:
        outputs_of("describe_total"),
    log:
        "logs/{study}/describe_total.log",
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        settings=settings_of("describe_total"),
        code=code_digest("describe_total"),
    script:
        "../scripts/describe_total.py"


rule describe_response:
    """A response's return levels, design events and yearly mean."""
    input:
        inputs_of("describe_response"),
        response_file,
    output:
        outputs_of("describe_response"),
    log:
        "logs/{study}/describe_response.log",
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        settings=settings_of("describe_response"),
        code=code_digest("describe_response"),
    script:
        "../scripts/describe_response.py"


rule plot_curves:
    """Return curves and design events over the rows of two or three variables."""
    input:
        inputs_of("plot_curves"),
    output:
        outputs_of("plot_curves"),
    log:
        "logs/{study}/plot_curves.log",
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        settings=settings_of("plot_curves"),
        code=code_digest("plot_curves"),
    script:
        "../scripts/plot_curves.py"


rule plot_durations:
    """Depths and intensities over their durations."""
    input:
        inputs_of("plot_durations"),
    output:
        outputs_of("plot_durations"),
    log:
        "logs/{study}/plot_durations.log",
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        settings=settings_of("plot_durations"),
        code=code_digest("plot_durations"),
    script:
        "../scripts/plot_durations.py"


rule describe_grid:
    """Factors and return levels as NetCDF, with maps of levels and events."""
    input:
        inputs_of("describe_grid"),
    output:
        outputs_of("describe_grid"),
    log:
        "logs/{study}/describe_grid.log",
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=4000,
        runtime=15,
    params:
        settings=settings_of("describe_grid"),
        code=code_digest("describe_grid"),
    script:
        "../scripts/describe_grid.py"


rule plot_two_stage:
    """The two-stage fit: its pairs, B1 and B2."""
    input:
        inputs_of("plot_two_stage"),
    output:
        outputs_of("plot_two_stage"),
    log:
        "logs/{study}/plot_two_stage.log",
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        code=code_digest("plot_two_stage"),
    script:
        "../scripts/plot_two_stage.py"


rule map_two_stage:
    """The stations by the factors of the two-stage fit."""
    input:
        inputs_of("map_two_stage"),
    output:
        outputs_of("map_two_stage"),
    log:
        "logs/{study}/map_two_stage.log",
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        code=code_digest("map_two_stage"),
    script:
        "../scripts/map_two_stage.py"
