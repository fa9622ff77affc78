// One wall as spectral elements: polynomials of degree 6 through the Gauss-Lobatto points.
//
// The polynomial is the Kirchhoff potential, the integral of conductivity over temperature, which
// stays smooth where a table has a knot. Heat is stored at the points. Every element has its own
// points, also at its ends, and meets the next at a joint, which may have a contact resistance.
// Volumes and flows are per unit of the top face's area.
#pragma once

#include <array>

#include "stepper/history/large_vector.hpp"
#include "stepper/history/quad.hpp"
#include "stepper/mesh.hpp"

namespace tbc::stepper {

constexpr int degree = 6, points = degree + 1;

// A value at each point of a group's elements.
struct alignas(quad_alignment) Nodal : std::array<Quad, points> {};

// Unrolling a loop over the points pays only where their values then stay in registers.
#define TBC_EACH_POINT(point) \
    TBC_UNROLL(1)             \
    for (int point = 0; point < points; ++point)

// Lagrange's polynomials through `nodes` at one place, and their slopes there.
template <std::size_t Count>
struct Lagrange {
    constexpr Lagrange(const std::array<double, Count>& nodes, double place) {
        for (std::size_t i = 0; i < Count; ++i) {
            double product = 1, product_slope = 0, at_own_node = 1;
            for (std::size_t j = 0; j < Count; ++j) {
                if (j == i) continue;
                product_slope = product_slope * (place - nodes[j]) + product;
                product *= place - nodes[j];
                at_own_node *= nodes[i] - nodes[j];
            }
            value[i] = product / at_own_node;
            slope[i] = product_slope / at_own_node;
        }
    }

    double value[Count]{}, slope[Count]{};
};

// The Gauss-Lobatto points on [0, 1].
constexpr std::array<double, points> lobatto_points{
    0, 0.08488805186071654, 0.2655756032646429, 0.5, 0.7344243967353571, 0.9151119481392835, 1};

// Returns where entry (i, j) of a symmetric matrix lies, if only its lower triangle is stored.
constexpr int in_triangle(int i, int j) {
    return i < j ? j * (j + 1) / 2 + i : i * (i + 1) / 2 + j;
}

// Four elements in a row, one in each lane. The last group is filled up with copies of the last
// element, which are joined to nothing.
struct Group {
    int count;  // Of the elements that are no copies.
    const Properties* properties[lanes];
    Quad per_width;
    Quad most_uptake;       // One over the least diffusivity.
    Quad joint_resistance;  // This lies above the element.
    Nodal volume;
    Quad triangle[points * (points + 1) / 2];

    const Quad& stiffness(int i, int j) const { return triangle[in_triangle(i, j)]; }

    // Returns the heat that each point conducts to the others.
    Nodal outflow(const Nodal& potential) const {
        Nodal sum;
        TBC_UNROLL(8)
        for (int i = 0; i < points; ++i) {
            sum[i] = stiffness(i, 1) * (potential[1] - potential[0]);
            TBC_UNROLL(8)
            for (int j = 2; j < points; ++j) {
                sum[i] += stiffness(i, j) * (potential[j] - potential[0]);
            }
        }
        return sum;
    }
};

// Says in which group, and in which of its lanes, an element lies.
struct Seat {
    Seat(Index element) : group(element / lanes), lane(static_cast<int>(element % lanes)) {}

    Index group;
    int lane;
};

class ElementWall {
  public:
    // `widths` has those of each slab's elements. `curvature` is as in Mesh.
    ElementWall(const std::vector<Slab>& slabs, const std::vector<std::vector<double>>& widths,
                double curvature);
    ElementWall(const ElementWall&) = delete;

    Index size() const { return firsts.back(); }
    Index group_count() const { return static_cast<Index>(groups.size()); }
    Index slabs() const { return static_cast<Index>(properties_.size()); }

    // With such a peak in a table, one Jacobian no longer suits all stages of a step.
    bool has_peak() const { return has_capacity_peak() || conductivity_ratio > 6; }
    bool has_capacity_peak() const { return capacity_ratio > 3; }

    // These turn values by element and point into values by group, and back.
    std::vector<Nodal> grouped(const double* values) const;
    void ungroup(const Nodal& values, Index group, double* by_element) const;

    std::vector<Group> groups;
    std::vector<Index> firsts{0};    // The first element of each slab, and then their number.
    std::vector<double> slab_areas;  // At the top of each.
    double bottom_area = 1;
    double bottom_resistance = 0;  // The last slab's contact resistance, per unit of its own area.
    double capacity_ratio = 1, conductivity_ratio = 1;  // The most that one slab's table varies by.
    bool constant = true;                               // No slab has a table.

  private:
    std::vector<Properties> properties_;
};

}  // namespace tbc::stepper
