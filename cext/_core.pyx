# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
# cython: binding=False
"""The compiled core. SI units throughout; nothing is allocated in a cycle."""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.math cimport INFINITY, NAN, atan2, cos, fabs, isfinite, pow, sqrt  # no-cython-lint

include "arrays.pxi"
include "geometry/projection.pxi"
include "fusion/fusion.pxi"
include "braking/braking.pxi"
include "planning/planning.pxi"
include "wording.pxi"
