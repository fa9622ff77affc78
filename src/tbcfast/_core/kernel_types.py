"""The types of an `Execution`'s kernels, taken from their stubs. Only mypy imports this.

mypy forgets what a module holds once it is an attribute, so each module is mirrored by a class.
"""

from tbcfast._kernels import (
    cracks,
    delamination,
    filters,
    grid,
    simpson,
    stehfest,
    stepper,
    thin,
    transform,
)


class Cracks:
    plain_sums = staticmethod(cracks.plain_sums)
    unshaded = staticmethod(cracks.unshaded)
    blur = staticmethod(cracks.blur)
    crests = staticmethod(cracks.crests)
    joints = staticmethod(cracks.joints)
    chains = staticmethod(cracks.chains)
    vote = staticmethod(cracks.vote)


class Delamination:
    solve = staticmethod(delamination.solve)


class Filters:
    extreme = staticmethod(filters.extreme)
    smooth = staticmethod(filters.smooth)
    pieces = staticmethod(filters.pieces)
    joined_to = staticmethod(filters.joined_to)
    darkest_paths = staticmethod(filters.darkest_paths)
    read_solids = staticmethod(filters.read_solids)


class Grid:
    classify = staticmethod(grid.classify)
    multigrid = staticmethod(grid.multigrid)
    multigrid_of_slab = staticmethod(grid.multigrid_of_slab)
    pore_width = staticmethod(grid.pore_width)
    dissipation = staticmethod(grid.dissipation)
    liebmann = staticmethod(grid.liebmann)
    periodic = staticmethod(grid.periodic)
    Sweeper = grid.Sweeper


class Simpson:
    assemble = staticmethod(simpson.assemble)
    integrate = staticmethod(simpson.integrate)


class Stehfest:
    weights = staticmethod(stehfest.weights)
    invert = staticmethod(stehfest.invert)


class Stepper:
    cell_widths = staticmethod(stepper.cell_widths)
    ElementWall = stepper.ElementWall
    Wall = stepper.Wall


class Thin:
    superpose = staticmethod(thin.superpose)


class Transform:
    transfer = staticmethod(transform.transfer)
    respond = staticmethod(transform.respond)
    front_horizon = staticmethod(transform.front_horizon)
    filon_weights = staticmethod(transform.filon_weights)
    survey = staticmethod(transform.survey)
    combine = staticmethod(transform.combine)


class Kernels:
    cracks: Cracks
    delamination: Delamination
    filters: Filters
    grid: Grid
    simpson: Simpson
    stehfest: Stehfest
    stepper: Stepper
    thin: Thin
    transform: Transform
