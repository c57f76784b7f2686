"""Decoding on a board, real or simulated. The names below are the public interface; submodules are not."""

from .decoder import BoardDecoder, BoardResult, JointBoardDecoder, JointBoardResult
from .simulator import simulated_board

__all__ = ["BoardDecoder", "BoardResult", "JointBoardDecoder", "JointBoardResult", "simulated_board"]
