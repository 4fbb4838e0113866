import pytest

from extfactor import InputError
from extfactor.app.study.loaders import read_chi
from extfactor.tables.matrices import read_coordinates


@pytest.mark.parametrize(
    "content",
    [
        "variable,00788,b\n788,1,0.25\nb,0.25,1\n",
        "00788,b\n40,10\n10,40\n",
        "00788;b\n1;0,25\n0,25;1",
    ],
)
def test_chi_or_counts_with_or_without_row_names(tmp_path, content):
    (tmp_path / "chi.csv").write_text(content)
    assert read_chi(tmp_path / "chi.csv", 40).loc["00788"].to_dict() == {"00788": 1, "b": 0.25}


def test_counts_must_match_k(tmp_path):
    (tmp_path / "chi.csv").write_text("a,b\n40,10\n10,40\n")
    with pytest.raises(InputError, match="diagonal is 40, but k is 50"):
        read_chi(tmp_path / "chi.csv", 50)


def test_coordinates_follow_the_variables(tmp_path):
    (tmp_path / "c.csv").write_text("id,Lon,Lat\nb,9.5,54.1\n788,8.5,53.1\n")
    places = read_coordinates(tmp_path / "c.csv", ["00788", "b"])
    assert places.to_numpy().tolist() == [["00788", 53.1, 8.5], ["b", 54.1, 9.5]]
    with pytest.raises(InputError, match='exactly one row for "c"'):
        read_coordinates(tmp_path / "c.csv", ["b", "c"])
