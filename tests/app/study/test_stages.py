from extfactor.app.study.stages import STAGES, product_files, stage_settings, stages_of


def test_a_stage_comes_after_those_that_it_needs():
    names = list(STAGES)
    for place, stage in enumerate(STAGES.values()):
        assert set(stage.needs.split()) <= set(names[:place])


def test_no_two_stages_write_one_file():
    files = [name for stage in STAGES.values() for name in stage.files()]
    assert len(files) == len(set(files))


def test_a_study_of_chi_has_no_stage_that_needs_rows():
    assert "bootstrap_fit" in stages_of({"source": "file"}).keys() - stages_of({"source": "chi"})
    assert "resamples.npz" not in product_files({"source": "file", "resamples": 0})


def test_a_setting_reaches_only_the_stages_that_use_it():
    plain, changed = {"source": "file"}, {"source": "file", "links": "constant"}
    moved = [s for s in STAGES if stage_settings(s, plain) != stage_settings(s, changed)]
    assert moved == ["fit_model", "write_report"]
