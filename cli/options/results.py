"""The options that say where decoded frames go."""

import contextlib
import shutil
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Annotated, Any

from ...model.files.atomic import atomic_output
from ...model.files.scratch import spool
from ...model.files.source import STANDARD_INPUT, split_location
from ...model.frames.result import AnyResult
from ...model.frames.score import Score
from ...model.support.errors import InputError
from ..output import print_json, tell, with_interval
from .common import option

__all__ = ["ResultOptions"]


@dataclass(frozen=True)
class ResultOptions:
    output: Annotated[
        Path | None, option("File for the results, else standard output.", "--output", "-o", panel="Files")
    ] = None
    output_format: Annotated[
        str | None,
        option(
            "npy, csv, or stim's 01, b8, hits or dets for the estimates; jsonl for all. "
            "Default: by extension, else csv.",
            panel="Files",
        ),
    ] = None
    json: Annotated[bool, option("Print JSON Lines; with -o, print a summary as JSON.", "--json")] = False

    @property
    def file_format(self) -> str:
        from ...model.files.results import RESULT_FORMATS

        if self.output_format:
            return self.output_format
        if self.output is None:
            return "jsonl" if self.json else "csv"
        extension = self.output.suffix.lower().removeprefix(".")
        if extension not in RESULT_FORMATS:
            raise InputError(
                f"{self.output}: end the name in .{', .'.join(RESULT_FORMATS)}, or give --output-format"
            )
        return extension

    @contextlib.contextmanager
    def open(self, inputs: list[str]) -> Iterator[IO[bytes]]:
        names = [split_location(name)[0] for name in inputs]
        files = [Path(name) for name in names if name != STANDARD_INPUT and Path(name).is_file()]
        if self.output:
            with atomic_output(self.output, "wb") as stream:
                yield stream
        elif len(files) < len(inputs):
            yield sys.stdout.buffer  # whoever feeds the pipe may be waiting for these answers
        else:
            with spool() as held:  # a fault late in the file must leave no half output
                yield held
                held.seek(0)
                shutil.copyfileobj(held, sys.stdout.buffer)
                sys.stdout.buffer.flush()

    @contextlib.contextmanager
    def writing(
        self,
        paths: list[str],
        columns: int,
        *,
        means: list[str],
        posteriors: bool = False,
        fallback: str | None = None,
        score: Score | None = None,
    ) -> Iterator[Callable[[AnyResult], None]]:
        """Give a function that writes a batch of results. At the end, report the mean of some fields."""
        from ...model.files.results import result_writer

        totals: Counter[str] = Counter()
        counted = ["converged", "finished"] if fallback else ["converged"]
        file_format = self.file_format
        with (
            self.open(paths) as stream,
            result_writer(stream, file_format, columns, posteriors=posteriors) as write,
        ):

            def write_batch(result: AnyResult) -> None:
                write(result)
                stream.flush()
                totals["frames"] += len(result.iterations)
                totals.update({name: int(getattr(result, name).sum()) for name in (*counted, *means)})

            yield write_batch

        counts = {name: totals[name] for name in ("frames", *counted)}
        averages = {name: totals[name] / max(totals["frames"], 1) for name in means}
        scored = _scored(score) if score and score.shots else {}
        if self.json and self.output:
            print_json(counts | {f"mean_{name}": value for name, value in averages.items()} | scored)
        else:
            words = " and ".join(f"{value:.2f} {name}" for name, value in averages.items())
            rest = f", and the fallback finished {counts['finished']}" if fallback else ""
            tell(f"{counts['converged']} of {counts['frames']} frames converged{rest}; {words} on average")
            if score and scored:
                tell(f"{score.failures} of {score.shots} shots failed: {with_interval(scored['rate'])}")


def _scored(score: Score) -> dict[str, Any]:
    from ...sim.rates.statistics import rate  # sinter takes a while to import

    return {"failures": score.failures, "rate": vars(rate(score.failures, score.shots))}
