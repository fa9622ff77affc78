#include "grid/pore_width.hpp"

#include <vector>

#include "grid/pore_width/canvas.hpp"
#include "grid/pore_width/distance_transform.hpp"
#include "grid/pore_width/spreading.hpp"
#include "grid/threads.hpp"

namespace tbc::grid {

namespace {

using namespace widths;

// The squared radius of the largest ball at each point of one plane of points.
class Radii {
  public:
    struct Run {
        Index row, begin, end;  // points in the pores
    };

    Radii(const Axis& rows, const Axis& columns)
        : stride(2 * columns.cells + 3 + DistanceTransform::overrun),
          squares_((2 * rows.cells + 3) * stride) {}

    // Points beyond the edges, like those in the solid, hold 0.
    double* row(Index point) { return squares_.data() + (point + 1) * stride + 1; }

    void clear() {
        for (const Run& run : runs)
            std::fill(row(run.row) + run.begin, row(run.row) + run.end, 0.0);
        runs.clear();
    }

    Index stride;
    std::vector<Run> runs;

  private:
    std::vector<double> squares_;
};

// The squared radii along a row of points, and those of their neighbours along each axis.
struct Around {
    const double* own;
    std::array<const double*, 3> back, forth;
};

// A ball that some cell may need. `spare` is its room at the nearest cell that is left to it.
struct Needed {
    int row, column;
    double spare;
};

// A few such balls, with a lane of each array for one of them.
struct Batch {
    static constexpr int lanes = 32;

    double own[lanes], spare[lanes], back[3][lanes], forth[3][lanes];
    int centre[3][lanes], begin[3][lanes], end[3][lanes];

    // Finds the cells along one axis that the neighbours leave to each ball.
    void bound(int along, const Axis axis) {
        TBC_SIMD()
        for (int i = 0; i < lanes; ++i) {
            const int middle = centre[along][i];
            const double falls = back[along][i] - own[i], rises = forth[along][i] - own[i];
            const double behind = axis.left_behind(middle & 1, falls > rises ? falls : rises);
            const double none = -2 * static_cast<double>(axis.cells) - 2;
            int first, last;
            axis.reach(middle, spare[i] + square(axis.half * behind), first, last);
            const double steps = behind < -none ? behind : -none;
            begin[along][i] = std::max(first, (middle + int(falls >= 0 ? steps : none)) >> 1);
            end[along][i] = std::min(last, (middle + 1 - int(rises >= 0 ? steps : none)) >> 1);
        }
    }

    Box box(Index i) const {
        return {{centre[0][i], centre[1][i], centre[2][i]},
                {begin[0][i], begin[1][i], begin[2][i]},
                {end[0][i], end[1][i], end[2][i]}};
    }
};

// One thread's walk through the planes of points.
class Walker {
  public:
    Walker(const std::uint8_t* pores, const std::array<Axis, 3>& axes, Canvas& canvas, Cover& cover)
        : pores_(pores),
          axes_(axes),
          columns_(axes[2].cells),
          area_(axes[1].cells * columns_),
          canvas_(canvas),
          cover_(cover),
          wall_before_(area_),
          wall_after_(area_),
          along_planes_(area_),
          along_rows_((2 * axes[1].cells + 1) * columns_),
          radii_(3, Radii(axes[1], axes[2])),
          scratch_(2 * std::max(axes[1].cells, columns_) + 1 + DistanceTransform::overrun),
          needed_(2 * columns_ + 4 + Batch::lanes),
          rows_transform_(axes[1]),
          columns_transform_(axes[2]),
          rows_spreader_(axes[1]),
          columns_spreader_(axes[2]),
          in_column_(columns_) {}

    // Finds the radii on one plane of points, in rising order. It may lie beyond an edge.
    void measure(Index point) {
        Radii& radii = radii_at(point);
        radii.clear();
        if (point < 0 || point > 2 * axes_[0].cells) return;
        measure_along_planes(point);
        for (Index row = 0, i = 0; row < axes_[1].cells; ++row) {
            for (Index column = 0; column < columns_; ++column, ++i) {
                const double before = row > 0 ? along_planes_[i - columns_] : 0;
                if (!((along_planes_[i] > 0) & !(before > 0))) continue;
                const Index end =
                    rows_transform_.run(&along_planes_[column], columns_, row, scratch_.data());
                for (Index at = 2 * row; at <= 2 * end; ++at)
                    along_rows_[at * columns_ + column] = scratch_[at - 2 * row];
            }
        }
        for (Index row = 0; row <= 2 * axes_[1].cells; ++row) {
            double* line = &along_rows_[row * columns_];
            for (Index column = 0; column < columns_; ++column) {
                if (line[column] == 0) continue;
                const Index end =
                    columns_transform_.run(line, 1, column, radii.row(row) + 2 * column);
                radii.runs.push_back({row, 2 * column, 2 * end + 1});
                std::fill(line + column, line + end, 0.0);
                column = end;
            }
        }
    }

    // Covers the cells with the balls of one plane. It and its two neighbours must be measured.
    void visit(Index point) {
        const auto& runs = radii_at(point).runs;
        Index count = 0;
        for (std::size_t i = 0; i < runs.size(); ++i) {
            count = list_needed(point, runs[i], count);
            const Index waiting = i + 1 < runs.size() ? count % Batch::lanes : 0;
            for (Index first = 0; first < count - waiting; first += Batch::lanes)
                paint(point, &needed_[first], std::min<Index>(count - first, Batch::lanes));
            if (count > waiting) std::copy_n(&needed_[count - waiting], waiting, needed_.data());
            count = waiting;
        }
        for (std::size_t i = 0; i < unpainted_.size(); ++i) {
            const auto [row, at, spare] = unpainted_[i];
            const double own = radii_at(point).row(row)[at];
            columns_spreader_.add({own, own * (1 - rounding), at});
            if (i + 1 < unpainted_.size() && unpainted_[i + 1].row == row) continue;
            columns_spreader_.spread([&](Index column, double squared_radius, double room) {
                in_column_[column].push_back({squared_radius, room, unpainted_[i].row});
            });
        }
        unpainted_.clear();
        for (Index column = 0; column < columns_; ++column) {
            for (const Ball& ball : in_column_[column]) rows_spreader_.add(ball);
            in_column_[column].clear();
            rows_spreader_.spread([&](Index row, double squared_radius, double room) {
                int begin, end;
                axes_[0].reach(static_cast<int>(point), room, begin, end);
                cover_.mark(begin, end, row * columns_ + column, squared_radius);
            });
        }
    }

  private:
    void measure_along_planes(Index point) {
        const Index planes = axes_[0].cells, plane = std::min(point / 2, planes - 1);
        const auto place = static_cast<double>(point);
        double *before = wall_before_.data(), *after = wall_after_.data();
        const std::uint8_t* pores = pores_ + plane * area_;
        for (Index i = 0; i < area_ && plane != walled_plane_; ++i) {
            if (!((pores[i] != 0) & (after[i] <= place))) continue;
            Index begin = plane, end = plane;
            while (begin > 0 && pores_[(begin - 1) * area_ + i]) --begin;
            while (end < planes && pores_[end * area_ + i]) ++end;
            before[i] = begin > 0 ? 2 * static_cast<double>(begin) : -infinity;
            after[i] = end < planes ? 2 * static_cast<double>(end) : infinity;
        }
        walled_plane_ = plane;
        // In the solid, both walls are those of an earlier pore.
        double* squares = along_planes_.data();
        const double half = axes_[0].half;
        TBC_SIMD()
        for (Index i = 0; i < area_; ++i) {
            const double back = place - before[i], on = after[i] - place;
            const double nearer = back < on ? back : on;
            squares[i] = square(half * (nearer > 0 ? nearer : 0));
        }
    }

    Radii& radii_at(Index point) { return radii_[(point + 1) % 3]; }

    Around around(Index point, Index row) {
        const double* own = radii_at(point).row(row);
        const Index stride = radii_at(point).stride;
        return {own,
                {radii_at(point - 1).row(row), own - stride, own - 1},
                {radii_at(point + 1).row(row), own + stride, own + 1}};
    }

    // A ball matters only at the cells where no neighbour is as large and has more room. Most have
    // no such cell. Adds the others to the `count` that are needed, and returns the new count.
    Index list_needed(Index point, const Radii::Run& run, Index count) {
        const Around radii = around(point, run.row);
        const std::array<Axis, 3> axes = axes_;
        const auto nearest = [&](int axis, double odd, Index at) {
            return axes[axis].nearest_left(odd, radii.back[axis][at] - radii.own[at],
                                           radii.forth[axis][at] - radii.own[at]);
        };
        const auto odd_plane = static_cast<double>(point % 2), odd_row = double(run.row % 2);
        constexpr double odd_column[] = {0, 1, 0, 1};
        // Whole vectors may run past the end, where the rows have room to spare.
        for (Index first = run.begin; first < run.end; first += 4) {
            double spare[4];
            TBC_SIMD()
            for (int i = 0; i < 4; ++i) {
                const Index at = first + i;
                spare[i] = radii.own[at] * (1 - rounding) - nearest(0, odd_plane, at) -
                           nearest(1, odd_row, at) - nearest(2, odd_column[i], at);
            }
            for (int i = 0; i < 4; ++i) {
                needed_[count] = {static_cast<int>(run.row), static_cast<int>(first + i), spare[i]};
                count += (spare[i] > 0) & (first + i < run.end);
            }
        }
        return count;
    }

    // Most balls that are needed have so few cells that they are painted at once.
    void paint(Index point, const Needed* balls, Index count) {
        const Around radii = around(point, 0);
        const Index stride = radii_at(point).stride;
        Batch& batch = batch_;
        for (Index i = 0; i < count; ++i) {
            const Index at = balls[i].row * stride + balls[i].column;
            batch.centre[0][i] = static_cast<int>(point);
            batch.centre[1][i] = balls[i].row;
            batch.centre[2][i] = balls[i].column;
            batch.spare[i] = balls[i].spare;
            batch.own[i] = radii.own[at];
            for (int axis = 0; axis < 3; ++axis) {
                batch.back[axis][i] = radii.back[axis][at];
                batch.forth[axis][i] = radii.forth[axis][at];
            }
        }
        TBC_UNROLL(1)
        for (int axis = 0; axis < 3; ++axis) batch.bound(axis, axes_[axis]);
        for (Index i = 0; i < count; ++i)
            if (!canvas_.paint(batch.box(i), batch.own[i])) unpainted_.push_back(balls[i]);
    }

    const std::uint8_t* pores_;
    const std::array<Axis, 3> axes_;
    const Index columns_, area_;
    Canvas& canvas_;
    Cover& cover_;
    // The points at which the last run of pore along the planes began and ends, at each place.
    std::vector<double> wall_before_, wall_after_;
    Index walled_plane_ = -1;
    std::vector<double> along_planes_,
        along_rows_;            // squared distances, over one axis and over two
    std::vector<Radii> radii_;  // on the last three planes
    std::vector<double> scratch_;
    std::vector<Needed> needed_, unpainted_;
    Batch batch_{};
    DistanceTransform rows_transform_, columns_transform_;
    Spreader rows_spreader_, columns_spreader_;
    std::vector<std::vector<Ball>> in_column_;
};

}  // namespace

void pore_width(const Context& call, const std::uint8_t* pores, const Shape& shape,
                const std::array<double, 3>& spacing, double* width) {
    const Context context = suited_to(shape, call);
    require(*std::max_element(shape.begin(), shape.end()) < 1 << 28, "a side has too many cells");
    std::array<Axis, 3> axes;
    for (int axis = 0; axis < 3; ++axis)
        axes[axis] = {shape[axis], spacing[axis] / 2, 2 / spacing[axis]};
    Cover cover(shape);
    const Index points = 2 * shape[0] + 1;
    parallel_for(context, points, 1, [&](Index begin, Index end) {
        Canvas canvas(axes, width, begin / 2, end / 2);
        Walker walker(pores, axes, canvas, cover);
        for (Index point = begin - 2; point < end; ++point) {
            walker.measure(point + 1);
            if (point < begin) continue;
            walker.visit(point);
            context.poll(static_cast<double>(point - begin) / static_cast<double>(end - begin));
        }
    });
    cover.read_widths(context, width);
}

}  // namespace tbc::grid
