import numpy as np
from numpy.testing import assert_allclose
from support.models import RIVERS

import extfactor as ef
from extfactor.paper.recovery import match_factors


def test_centres_are_the_atoms_of_the_spectral_measure():
    table = ef.MaxLinearModel(RIVERS).sample(50_000)
    found = ef.spherical_kmeans(table, 2, k=300)
    atoms = RIVERS.to_numpy() / np.linalg.norm(RIVERS, axis=0)
    assert_allclose(match_factors(found.centres.to_numpy(), atoms), atoms, atol=0.06)
    assert_allclose(found.model.chi(), ef.MaxLinearModel(RIVERS).chi(), atol=0.1)
    assert set(found.directions) == set(ef.MaxLinearModel(RIVERS).directions)
    assert found.model == ef.spherical_kmeans(table, 2, k=300).model
