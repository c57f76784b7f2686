"""Shots that one fault explains. Min-sum can settle on two faults there, though the one is likelier."""

import numpy as np

from ..decoding.hashing import scramble
from ..decoding.window import Window, WindowResult
from .faults import fingerprints

__all__ = ["SingleFaults"]


class SingleFaults:
    """A window's variables, looked up by their checks. Of several with the same ones, it is the likeliest."""

    def __init__(self, window: Window, half: float) -> None:
        self._priors, self._half = window.priors, half
        columns = window.matrix.tocsc()
        self._keys = scramble(np.arange(columns.shape[0]))
        self._heaviest = columns.getnnz(axis=0).max()
        by_prior = np.argsort(window.priors, kind="stable")
        self._symptoms, first = np.unique(fingerprints(columns, self._keys)[by_prior], return_index=True)
        self._variables = by_prior[first]
        self._effects = window.effects.T.tocsr()
        self._places = np.full(columns.shape[1], -1)
        self._places[window.measured] = np.arange(len(window.measured))

    def solve(self, syndromes: np.ndarray, measured_priors: np.ndarray) -> WindowResult:
        """Return a result that has converged just where one variable has the shot's syndrome."""
        result = WindowResult.blank(len(syndromes), self._effects.shape[1])
        weights = syndromes.sum(axis=1, dtype=np.uint32)
        light = np.flatnonzero((weights > 0) & (weights <= self._heaviest))
        rows, checks = np.nonzero(syndromes[light])
        symptoms = np.zeros(len(light), np.uint64)
        np.add.at(symptoms, rows, self._keys[checks])
        found = np.searchsorted(self._symptoms, symptoms, side="right") - 1
        matches = self._symptoms[found] == symptoms
        shots, variables = light[matches], self._variables[found[matches]]

        priors, places = self._priors[variables], self._places[variables]
        priors[places >= 0] = measured_priors[shots[places >= 0], places[places >= 0]]
        result.flips[shots] = self._effects[variables].toarray()
        result.weight[shots], result.converged[shots] = priors + self._half, True
        return result
