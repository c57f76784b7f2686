"""`softsyn calibrate`: from shots of prepared states to a calibration."""

from pathlib import Path
from typing import Annotated

import typer

from ...model.files.guard import check_outputs
from ...model.files.source import errors_in
from ..options.common import Json, option
from ..output import print_facts, print_json, print_table

__all__ = ["calibrate"]


def calibrate(
    shots: Annotated[
        list[str],
        typer.Argument(
            metavar="ZEROS ONES [LEAKED]",
            help="Shots of each prepared state: (shots,) or (shots, qubits), complex, real, or with a last "
            "axis of I and Q. Or one file, with the states on a first axis.",
        ),
    ],
    *,
    output: Annotated[Path, option("The JSON file to write.", "--output", "-o")] = Path("calibration.json"),
    leaked: Annotated[str | None, option("Shots of a leaked state, whose region becomes an erasure.")] = None,
    real: Annotated[bool, option("A last axis of 2 is two qubits, and not I and Q.", "--real")] = False,
    plot: Annotated[Path | None, option("A .png, .svg or .pdf file. Default: the output with .png.")] = None,
    json: Json = False,
) -> None:
    """Fit each qubit's map from raw shots to LLRs. Print how often it misreads, and draw the fit."""
    from ...model.calibration.calibration import Calibration, contents_of
    from ...model.calibration.files import read_states
    from ...sim.rates.calibration_plot import plot_calibration
    from ...sim.rates.plot import save_figure

    files, plot = [*shots, *filter(None, [leaked])], plot or output.with_suffix(".png")
    states = read_states(shots, leaked, real=real)
    check_outputs(output, plot)
    with errors_in(*files):
        calibration = Calibration.fit(*states, real=real)
    save_figure(plot_calibration(calibration, states), plot)
    calibration.save(output)

    responses = contents_of(calibration).responses
    if json:
        qubits = [{"misread": each.misread.tolist(), "erased": each.erased.tolist()} for each in responses]
        print_json({"calibration": output, "plot": plot, "shots": [*map(len, states)], "qubits": qubits})
        return
    leaks = len(states) > 2
    print_table(
        ["qubit", "0 read as 1", "1 read as 0", *["0 erased", "1 erased", "leaked erased"] * leaks],
        (
            [number, *(f"{share:.2%}" for share in (*response.misread, *response.erased[: 3 * leaks]))]
            for number, response in enumerate(responses)
        ),
    )
    print_facts({"calibration": output, "plot": plot})
