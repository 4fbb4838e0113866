import dataclasses
import inspect

import pytest
import yaml
from support.shared import PROJECT

import extfactor as ef
from extfactor.settings import FLAGS, Settings


def test_python_and_the_config_offer_every_setting_with_one_default():
    arguments = inspect.signature(ef.fit).parameters
    assert {name: arguments[name].default for name in FLAGS} == {
        name: getattr(Settings, name) for name in FLAGS
    }
    schema = (PROJECT / "workflow" / "schemas" / "config.schema.yaml").read_text()
    assert all(f"{name}:" in yaml.safe_dump(yaml.safe_load(schema)) for name in FLAGS)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"ties": "first"}, "ties"),
        ({"window": 0}, "window"),
        ({"window": 2, "decluster": 2}, "Drop decluster"),
        ({"rows_per_year": -1}, "rows_per_year"),
    ],
)
def test_settings_check_themselves(given, message):
    with pytest.raises(ef.InputError, match=message):
        dataclasses.replace(Settings(), **given)
