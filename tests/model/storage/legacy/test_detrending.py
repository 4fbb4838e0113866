from numpy.testing import assert_allclose
from support.shared import IRISH_WIND, PROJECT

import extfactor as ef
from extfactor.model.fitting.preparation import sample_of_fit
from extfactor.model.storage.fit_file import read_fit


def test_the_table_is_detrended_to_the_values_that_release_0_2_stored():
    fit = read_fit(PROJECT / "tests" / "stored" / "version_2" / "windows" / "model.json")
    sample = sample_of_fit(ef.read_table(IRISH_WIND)[fit.names][:"1964"], fit)
    assert fit.settings.detrend
    for column, rows, values in zip(
        sample.values.T, fit.observed.rows, fit.observed.values, strict=True
    ):
        assert_allclose(column[rows], values, rtol=1e-9)
