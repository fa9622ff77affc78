// The shape of a picture or a volume, as the filters and the crack finder take it.
#pragma once

#include "bindings/call.hpp"
#include "filters/filters.hpp"

namespace tbc::filters::python {

// An array of fewer than three axes has one cell along those that come before its own.
inline Shape shape_of(const bindings::AnyArray& block) {
    const int axes = block.ndim();
    if (axes < 1 || axes > 3 || block.size() == 0) {
        throw nanobind::value_error("a block must have cells, and one to three axes");
    }
    Shape shape{{1, 1, 1}};
    for (int axis = 0; axis < axes; ++axis) shape.sides[3 - axes + axis] = block.shape(axis);
    return shape;
}

}  // namespace tbc::filters::python
