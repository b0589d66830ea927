"""Qiskit's V2 primitives, encrypted. Parameter values stay private.

>>> from qfhe.qiskit import EncryptedSampler as Sampler  # the one line that changes
"""

from ._estimator import EncryptedEstimator
from ._sampler import EncryptedSampler

__all__ = ["EncryptedEstimator", "EncryptedSampler"]
