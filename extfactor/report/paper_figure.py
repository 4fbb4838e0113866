"""A case study's figure in the paper's own layout, which has HTSP alone."""

from matplotlib.figure import Figure

from extfactor.report.canvas import Canvas
from extfactor.report.fit_figures import draw_pairs, heat_map, name_rows, pair_legend
from extfactor.report.maps import draw_stations, name_stations
from extfactor.report.material import Material
from extfactor.report.style import PAGE_WIDTH


def paper_figure(material: Material, case: str) -> Figure:
    """Beside the pairs, the six nutrients have their loadings, and the wind its stations."""
    canvas, has_map = Canvas(), case == "wind" and not material.places.empty
    if case == "dietary":
        figure, (pairs, other) = canvas.panels((PAGE_WIDTH, 4), 1, 2, width_ratios=(4, 3))
        loadings = material.htsp.model.loadings.to_numpy()
        image = heat_map(other, loadings, with_numbers=loadings.size <= 100)
        other.set_xticks(range(loadings.shape[1]), map(str, range(1, loadings.shape[1] + 1)))
        other.set_xlabel("Factor")
        name_rows(other, material.labels)
        figure.colorbar(image, ax=other, label="Loading")
    elif has_map:
        figure, (other, pairs) = canvas.panels((PAGE_WIDTH, 4), 1, 2)
        draw_stations(other, material.places)
    else:
        figure, pairs = canvas.panels((4.8, 4.8))
    draw_pairs(pairs, material.chi, material.htsp, material.htsp, level=0)
    pairs.set(title="", ylabel="Empirical χ")
    pair_legend(pairs, canvas)
    if has_map:
        name_stations(other, material.places)
    return figure
