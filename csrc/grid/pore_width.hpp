// Local thickness: the diameter of the largest ball that fits in the pores and holds a cell's
// centre.
//
// Cells are boxes, so the largest ball in a crack two cells wide is centred on a face. Balls are
// therefore tried on the grid of half cells, where the centre of cell i is point 2i + 1. Both their
// radii and what they cover are found exactly. A ball is tried only at the cells that its
// neighbours leave to it. With cubic cells, squared distances are whole numbers of half cells,
// so float32 is exact too.
#pragma once

#include "grid/medium.hpp"

namespace tbc::grid {

// `pores` is 0 in the solid, of which there must be some. The edges of the grid are not walls.
// Fills `width` in the unit of `spacing`, with 0 in the solid.
void pore_width(const Context& context, const std::uint8_t* pores, const Shape& shape,
                const std::array<double, 3>& spacing, double* width);

}  // namespace tbc::grid
