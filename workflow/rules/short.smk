# A study with the method "none" lacks the files of the max-linear fits. A rule's outputs are fixed,
# so each rule that makes some of these gets a twin that does not.
SHORT_STUDIES = [name for name, study in STUDIES.items() if not is_full(study)]

for stage in STAGES if SHORT_STUDIES else ():
    if outputs_of(stage, full=False) not in ([], outputs_of(stage)):
        environment = "report" if stage.startswith("plot") else "estimate"
        settings = {"settings": settings_of(stage)} if STAGES[stage].keys else {}

        rule:
            name:
                f"{stage}_short"
            input:
                inputs_of(stage),
            output:
                outputs_of(stage, full=False),
            log:
                f"logs/{{study}}/{stage}.log",
            wildcard_constraints:
                study="|".join(SHORT_STUDIES),
            conda:
                f"../../envs/{environment}.yaml"
            resources:
                mem_mb=8000,
                runtime=120,
            params:
                **settings,
                script=stage,
                code=code_digest(stage),
            script:
                "../scripts/{params.script}.py"

        workflow.ruleorder(f"{stage}_short", stage)
