#include "stepper/history/elements.hpp"

namespace tbc::stepper {
namespace {

constexpr double lobatto_weights[points]{1.0 / 42,    0.13841302368078297, 0.21587269060493131,
                                         128.0 / 525, 0.21587269060493131, 0.13841302368078297,
                                         1.0 / 42};

// The rule is exact for the stiffness, since the area is linear in depth.
void integrate(Group& group, const Quad& width, const Quad& top_area, double curvature) {
    group.per_width = inverse(width);
    TBC_EACH_POINT(point) {
        const Quad area = top_area + curvature * lobatto_points[point] * width;
        const Quad weight = lobatto_weights[point] * area;
        const Lagrange at_point(lobatto_points, lobatto_points[point]);
        group.volume[point] = weight * width;
        TBC_EACH_POINT(i) {
            for (int j = 0; j <= i; ++j) {
                group.triangle[in_triangle(i, j)] +=
                    weight * group.per_width * (at_point.slope[i] * at_point.slope[j]);
            }
        }
    }
}

double ratio_of(const Table& table) {
    const auto [least, most] = std::minmax_element(table.values.begin(), table.values.end());
    return *most / *least;
}

}  // namespace

ElementWall::ElementWall(const std::vector<Slab>& slabs,
                         const std::vector<std::vector<double>>& widths, double curvature) {
    require(!slabs.empty() && widths.size() == slabs.size(), "wanted widths for each slab");
    for (const std::vector<double>& own : widths) {
        require(!own.empty(), "wanted an element in each slab");
        firsts.push_back(firsts.back() + static_cast<Index>(own.size()));
    }
    groups = large_vector<Group>((size() + lanes - 1) / lanes);
    properties_.reserve(slabs.size());  // The groups point into this.
    Quad group_widths{}, top_areas{};
    Index element = 0;
    for (std::size_t slab = 0; slab < slabs.size(); ++slab) {
        const Properties& own =
            properties_.emplace_back(slabs[slab].conductivity, slabs[slab].capacity);
        constant = constant && own.constant();
        capacity_ratio = std::max(ratio_of(slabs[slab].capacity), capacity_ratio);
        conductivity_ratio = std::max(ratio_of(slabs[slab].conductivity), conductivity_ratio);
        slab_areas.push_back(bottom_area);
        for (const double width : widths[slab]) {
            Group& group = groups[element++ / lanes];
            group.joint_resistance[group.count] = bottom_resistance / bottom_area;
            for (int lane = group.count++; lane < lanes; ++lane) {
                group.properties[lane] = &own;
                group.most_uptake[lane] = 1 / own.least_diffusivity();
                group_widths[lane] = width;
                top_areas[lane] = bottom_area;
            }
            if (group.count == lanes || element == size()) {
                integrate(group, group_widths, top_areas, curvature);
            }
            bottom_area += curvature * width;
            bottom_resistance = 0;
        }
        bottom_resistance = slabs[slab].contact_resistance;
    }
}

// A copy gets the last value at all its points, so that no heat flows in it.
std::vector<Nodal> ElementWall::grouped(const double* values) const {
    std::vector<Nodal> by_group(groups.size());
    for (Index element = 0; element < lanes * group_count(); ++element) {
        const auto [group, lane] = Seat(element);
        TBC_EACH_POINT(i) {
            by_group[group][i][lane] = values[std::min(element * points + i, size() * points - 1)];
        }
    }
    return by_group;
}

void ElementWall::ungroup(const Nodal& values, Index group, double* by_element) const {
    for (int lane = 0; lane < groups[group].count; ++lane) {
        TBC_EACH_POINT(i) by_element[(group * lanes + lane) * points + i] = values[i][lane];
    }
}

}  // namespace tbc::stepper
