#include "grid/pore_width.hpp"

#include <vector>

#include "grid/pore_width/batch.hpp"
#include "grid/pore_width/radii.hpp"
#include "grid/pore_width/spreading.hpp"
#include "grid/threads.hpp"

namespace tbc::grid {

namespace {

using namespace widths;

// For each set of four flags, the places of those that are set, and how many they are.
struct Chosen {
    int places[Radii::group], count;
};
constexpr std::array<Chosen, 16> chosen_by_flags = [] {
    std::array<Chosen, 16> table{};
    for (int flags = 0; flags < 16; ++flags) {
        for (int place = 0; place < 4; ++place)
            if (flags >> place & 1) table[flags].places[table[flags].count++] = place;
    }
    return table;
}();

// One thread's walk through the planes of points.
class Walker {
  public:
    TBC_OUT_OF_LINE Walker(const std::uint8_t* pores, const std::array<Axis, 3>& axes,
                           Canvas& canvas, Cover& cover)
        : pores_(pores),
          axes_(axes),
          columns_(axes[2].cells),
          area_(axes[1].cells * columns_),
          canvas_(canvas),
          cover_(cover),
          wall_before_(area_),
          wall_after_(area_),
          stride_(columns_ + 2 * pad + lanes),
          along_planes_((axes[1].cells > 1 ? axes[1].cells + 2 * pad + 1 : pad + 1) * stride_,
                        infinity),
          along_rows_((2 * axes[1].cells + 2) * stride_, infinity),
          radii_(3, Radii(axes[1], axes[2])),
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
        measure_along_rows();
        // Along an axis of one cell, only its centre is a point.
        const Index skipped = axes_[1].cells == 1;
        for (Index row = skipped; row <= 2 * axes_[1].cells - skipped; ++row)
            measure_along_columns(row, radii);
    }

    // Covers the cells with the balls of one plane. It and its two neighbours must be measured.
    void visit(Index point) {
        Radii& radii = radii_at(point);
        Point needed[Batch::lanes];
        for (Index next = 0; next < radii.count;)
            paint(point, needed, list_needed(point, next, needed));
        for (std::size_t i = 0; i < unpainted_.size(); ++i) {
            const auto [row, at] = unpainted_[i];
            const double own = radii.row(row)[at];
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
    using Block = DistanceTransform::Block;
    static constexpr Index lanes = DistanceTransform::lanes, pad = DistanceTransform::margin + 1;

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
        const double half = axes_[0].half;
        for (Index row = 0; row < axes_[1].cells; ++row, before += columns_, after += columns_) {
            double* squares = along_planes(row);
            TBC_SIMD()
            for (Index i = 0; i < columns_; ++i)
                squares[i] = square(half * larger(least(place - before[i], after[i] - place), 0));
        }
    }

    void measure_along_rows() {
        const Index rows = axes_[1].cells;
        if (rows == 1) {
            std::copy_n(along_planes(0), columns_, along_rows(1));
            return;
        }
        // The last block ends with the row, so that it reads and writes nothing beyond.
        for (Index next = 0; next < columns_; next += lanes) {
            const Index first = std::max<Index>(std::min(next, columns_ - lanes), 0);
            bool found = columns_ >= lanes;
            for (Index row = 0; row <= rows && found; ++row) {
                const double* given = along_planes(row) + first;
                Block block(given, stride_);
                found = rows_transform_.search(given, stride_, block);
                double *face = along_rows(2 * row) + first, *centre = face + stride_;
                TBC_SIMD()
                for (int i = 0; i < lanes; ++i)
                    face[i] = block.face[i], centre[i] = block.centre[i];
            }
            for (Index i = first; !found && i < std::min(first + lanes, columns_); ++i)
                rows_transform_.follow_envelope(along_planes(0) + i, stride_, along_rows(0) + i);
        }
    }

    void measure_along_columns(Index row, Radii& radii) {
        const double* given = along_rows(row);
        double* squares = radii.row(row);
        Point* listed = &radii.groups[radii.count];
        bool found = columns_ > 1;
        for (Index first = 0; first <= columns_; first += lanes) {
            Block block(given + first, 1);
            if (first + lanes > columns_) block.end_at(static_cast<int>(columns_ - first));
            if (block.largest() == 0) continue;
            for (Index cell = first; cell < first + lanes; cell += Radii::group / 2) {
                *listed = {static_cast<int>(row), static_cast<int>(2 * cell)};
                listed += (given[cell] + given[cell + 1] > 0) & (cell <= columns_);
            }
            found = found && columns_transform_.search(given + first, 1, block);
            TBC_SIMD()
            for (int i = 0; i < lanes; ++i) {
                squares[2 * (first + i)] = block.face[i];
                squares[2 * (first + i) + 1] = block.centre[i];
            }
        }
        if (columns_ == 1) {
            squares[0] = squares[2] = 0;
        } else if (!found) {
            columns_transform_.follow_envelope(given, 1, squares);
        }
        radii.count = listed - radii.groups.data();
    }

    double* along_planes(Index row) { return &along_planes_[(pad + row) * stride_ + pad]; }
    double* along_rows(Index point) { return &along_rows_[point * stride_ + pad]; }
    Radii& radii_at(Index point) { return radii_[(point + 1) % 3]; }

    Around around(Index point) {
        const double* own = radii_at(point).row(0);
        const Index stride = radii_at(point).stride;
        return {own,
                {radii_at(point - 1).row(0), own - stride, own - 1},
                {radii_at(point + 1).row(0), own + stride, own + 1}};
    }

    // A ball matters only at the cells where no neighbour is as large and has more room. Most have
    // no such cell. Lists a batch of the others from group `next` on, and returns their number.
    Index list_needed(Index point, Index& next, Point* needed) {
        const Around radii = around(point);
        const Index stride = radii_at(point).stride, groups = radii_at(point).count;
        const Point* starts = radii_at(point).groups.data();
        const std::array<Axis, 3> axes = axes_;
        const auto nearest = [&](int axis, double odd, Index at) {
            return axes[axis].nearest_left(odd, radii.back[axis][at], radii.own[at],
                                           radii.forth[axis][at]);
        };
        constexpr double odd_column[] = {0, 1, 0, 1}, flag[] = {1, 2, 4, 8};
        const auto odd_plane = static_cast<double>(point % 2);
        Index count = 0;
        for (; next < groups && count + Radii::group <= Batch::lanes; ++next) {
            const Point start = starts[next];
            const Index first = start.row * stride + start.column;
            const double odd_row = start.row & 1;
            double flags[Radii::group];
            TBC_SIMD()
            for (int i = 0; i < Radii::group; ++i) {
                const Index at = first + i;
                const double used = nearest(0, odd_plane, at) + nearest(1, odd_row, at) +
                                    nearest(2, odd_column[i], at);
                flags[i] = radii.own[at] * (1 - rounding) > used ? flag[i] : 0;
            }
            const Chosen& chosen =
                chosen_by_flags[int(flags[0] + flags[2] + (flags[1] + flags[3]))];
            for (int i = 0; i < Radii::group; ++i)
                needed[count + i] = {start.row, start.column + chosen.places[i]};
            count += chosen.count;
        }
        return count;
    }

    // Most balls that are needed have so few cells that they are painted at once.
    void paint(Index point, const Point* balls, Index count) {
        const Around radii = around(point);
        const Index stride = radii_at(point).stride;
        Batch& batch = batch_;
        for (Index i = 0; i < count; ++i) {
            const Index at = balls[i].row * stride + balls[i].column;
            batch.centre[0][i] = static_cast<int>(point);
            batch.centre[1][i] = balls[i].row;
            batch.centre[2][i] = balls[i].column;
            batch.own[i] = radii.own[at];
            for (int axis = 0; axis < 3; ++axis) {
                batch.back[axis][i] = radii.back[axis][at];
                batch.forth[axis][i] = radii.forth[axis][at];
            }
        }
        batch.find_boxes(axes_);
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
    // Squared distances over one axis and over two, in rows this far apart. Around them lies a pad.
    const Index stride_;
    std::vector<double> along_planes_, along_rows_;
    std::vector<Radii> radii_;  // on the last three planes
    std::vector<Point> unpainted_;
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
