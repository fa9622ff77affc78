"""Volumes whose k can be solved exactly, for the step from a section to its volume.

True is void, and axis 0 is the spray direction. A generator makes either a cube or a wide volume,
whose sections along the last axis are wider than deep, as a micrograph is. Each module's FITTED
sets the weights of `k_3d`, and the volumes in `unseen` score it.
"""
