// Finds the balls of some planes of points, and paints the small ones.
#pragma once

#include <vector>

#include "grid/pore_width/batch.hpp"
#include "grid/pore_width/radii.hpp"
#include "runtime/context.hpp"

namespace tbc::grid::widths {

// For each set of eight flags, the places of those that are set, and how many they are.
struct Chosen {
    std::uint8_t places[8], count;
};
inline constexpr std::array<Chosen, 256> chosen_by_flags = [] {
    std::array<Chosen, 256> table{};
    for (int flags = 0; flags < 256; ++flags) {
        for (std::uint8_t place = 0; place < 8; ++place)
            if (flags >> place & 1) table[flags].places[table[flags].count++] = place;
    }
    return table;
}();

// One thread's walk through the planes of points.
template <class Real>
class Walker {
  public:
    TBC_OUT_OF_LINE Walker(const std::uint8_t* pores, const Axes<Real>& axes, double* width,
                           Index begin, Index end)
        : canvas(axes, width, begin / 2, end / 2),
          pores_(pores),
          columns_(axes[2].cells),
          area_(axes[1].cells * columns_),
          begin_(begin),
          end_(end),
          point_(begin - 2),
          wall_before_(area_),
          wall_after_(area_),
          stride_(columns_ + 2 * pad + lanes),
          along_planes_((axes[1].cells > 1 ? axes[1].cells + 2 * pad + 1 : pad + 1) * stride_,
                        unbounded<Real>),
          along_rows_((2 * axes[1].cells + 2) * stride_, unbounded<Real>),
          radii_(3, Radii<Real>(axes[1], axes[2])),
          rows_transform_(axes[1]),
          columns_transform_(axes[2]) {}

    // Paints small balls and returns the others. It stops early once it has many of those.
    std::vector<Ball> walk(const Context& context) {
        const auto most = static_cast<std::size_t>((end_ - begin_) * area_ / points_per_ball + 1);
        std::vector<Ball> set_aside;
        set_aside.reserve(most);
        for (; !finished() && set_aside.size() < most; ++point_) {
            measure(point_ + 1);
            if (point_ < begin_) continue;
            Point needed[Batch<Real>::lanes];
            for (Index next = 0; next < radii_at(point_).count;)
                paint(point_, needed, list_needed(point_, next, needed), set_aside);
            context.poll(static_cast<double>(point_ - begin_) / static_cast<double>(end_ - begin_));
        }
        return set_aside;
    }

    bool finished() const { return point_ == end_; }

    Canvas<Real> canvas;

  private:
    using Transform = DistanceTransform<Real>;
    using Block = typename Transform::Block;
    static constexpr Index lanes = Transform::lanes, pad = Transform::margin + 1;
    static constexpr int group = Radii<Real>::group;
    static constexpr Index points_per_ball = 16;  // This bounds the memory of those set aside.

    // Finds the radii on one plane of points, in rising order. It may lie beyond an edge.
    void measure(Index point) {
        Radii<Real>& radii = radii_at(point);
        radii.clear();
        if (point < 0 || point > 2 * canvas.axes[0].cells) return;
        measure_along_planes(point);
        measure_along_rows();
        // Along an axis of one cell, only its centre is a point.
        const Index skipped = canvas.axes[1].cells == 1;
        for (Index row = skipped; row <= 2 * canvas.axes[1].cells - skipped; ++row)
            measure_along_columns(row, radii);
    }

    void measure_along_planes(Index point) {
        const Index planes = canvas.axes[0].cells, plane = std::min(point / 2, planes - 1);
        const auto place = static_cast<Real>(point);
        Real *before = wall_before_.data(), *after = wall_after_.data();
        const std::uint8_t* pores = pores_ + plane * area_;
        for (Index i = 0; i < area_ && plane != walled_plane_; ++i) {
            if (!((pores[i] != 0) & (after[i] <= place))) continue;
            Index begin = plane, end = plane;
            while (begin > 0 && pores_[(begin - 1) * area_ + i]) --begin;
            while (end < planes && pores_[end * area_ + i]) ++end;
            before[i] = begin > 0 ? 2 * static_cast<Real>(begin) : -unbounded<Real>;
            after[i] = end < planes ? 2 * static_cast<Real>(end) : unbounded<Real>;
        }
        walled_plane_ = plane;
        // In the solid, both walls are those of an earlier pore.
        const Real half = canvas.axes[0].half;
        for (Index row = 0; row < canvas.axes[1].cells;
             ++row, before += columns_, after += columns_) {
            Real* squares = along_planes(row);
            TBC_SIMD()
            for (Index i = 0; i < columns_; ++i)
                squares[i] =
                    square(half * larger<Real>(least(place - before[i], after[i] - place), 0));
        }
    }

    void measure_along_rows() {
        const Index rows = canvas.axes[1].cells;
        if (rows == 1) {
            std::copy_n(along_planes(0), columns_, along_rows(1));
            return;
        }
        // The last block ends with the row, so that it reads and writes nothing beyond.
        for (Index next = 0; next < columns_; next += lanes) {
            const Index first = std::max<Index>(std::min(next, columns_ - lanes), 0);
            bool found = columns_ >= lanes;
            for (Index row = 0; row <= rows && found; ++row) {
                const Real* given = along_planes(row) + first;
                Block block(given, stride_);
                found = rows_transform_.search(given, stride_, block);
                Real *face = along_rows(2 * row) + first, *centre = face + stride_;
                TBC_SIMD()
                for (int i = 0; i < lanes; ++i)
                    face[i] = block.face[i], centre[i] = block.centre[i];
            }
            for (Index i = first; !found && i < std::min(first + lanes, columns_); ++i)
                rows_transform_.follow_envelope(along_planes(0) + i, stride_, along_rows(0) + i);
        }
    }

    void measure_along_columns(Index row, Radii<Real>& radii) {
        const Real* given = along_rows(row);
        Real* squares = radii.row(row);
        Point* listed = &radii.groups[radii.count];
        bool found = columns_ > 1;
        for (Index first = 0; first <= columns_; first += lanes) {
            Block block(given + first, 1);
            if (first + lanes > columns_) block.end_at(static_cast<int>(columns_ - first));
            if (!block.exceeds(0)) continue;
            for (Index cell = first; cell < first + lanes; cell += group / 2) {
                *listed = {static_cast<int>(row), static_cast<int>(2 * cell)};
                Real sum = given[cell];
                for (int i = 1; i < group / 2; ++i) sum += given[cell + i];
                listed += (sum > 0) & (cell <= columns_);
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

    Real* along_planes(Index row) { return &along_planes_[(pad + row) * stride_ + pad]; }
    Real* along_rows(Index point) { return &along_rows_[point * stride_ + pad]; }
    Radii<Real>& radii_at(Index point) { return radii_[(point + 1) % 3]; }

    Around<Real> around(Index point) {
        const Real* own = radii_at(point).row(0);
        const Index stride = radii_at(point).stride;
        return {own,
                {radii_at(point - 1).row(0), own - stride, own - 1},
                {radii_at(point + 1).row(0), own + stride, own + 1}};
    }

    // A ball matters only at the cells where no neighbour is as large and has more room. Most have
    // no such cell. Lists a batch of the others from group `next` on, and returns their number.
    Index list_needed(Index point, Index& next, Point* needed) {
        const Around<Real> radii = around(point);
        const Index stride = radii_at(point).stride, groups = radii_at(point).count;
        const Point* starts = radii_at(point).groups.data();
        const Axes<Real> axes = canvas.axes;
        const auto nearest = [&](int axis, Real odd, Index at) {
            return axes[axis].nearest_left(odd, radii.back[axis][at], radii.own[at],
                                           radii.forth[axis][at]);
        };
        constexpr Real odd_column[] = {0, 1, 0, 1, 0, 1, 0, 1};
        constexpr Flag<Real> flag[] = {1, 2, 4, 8, 16, 32, 64, 128};
        const auto odd_plane = static_cast<Real>(point % 2);
        Index count = 0;
        for (; next < groups && count + group <= Batch<Real>::lanes; ++next) {
            const Point start = starts[next];
            const Index first = start.row * stride + start.column;
            const auto odd_row = static_cast<Real>(start.row & 1);
            Flag<Real> flags = 0;
            TBC_SIMD(reduction(| : flags))
            for (int i = 0; i < group; ++i) {
                const Index at = first + i;
                const Real used = nearest(0, odd_plane, at) + nearest(1, odd_row, at) +
                                  nearest(2, odd_column[i], at);
                flags |= radii.own[at] * inside<Real> > used ? flag[i] : 0;
            }
            const Chosen& chosen = chosen_by_flags[flags];
            TBC_SIMD()
            for (int i = 0; i < group; ++i)
                needed[count + i] = {start.row, start.column + chosen.places[i]};
            count += chosen.count;
        }
        return count;
    }

    // Most balls that are needed have so few cells that they are painted at once.
    void paint(Index point, const Point* balls, Index count, std::vector<Ball>& set_aside) {
        const Around<Real> radii = around(point);
        const Index stride = radii_at(point).stride;
        Batch<Real>& batch = batch_;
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
        batch.find_boxes(canvas.axes);
        for (Index i = 0; i < count; ++i) {
            const Ball ball = batch.ball(i);
            if (!canvas.paint(ball)) set_aside.push_back(ball);
        }
    }

    const std::uint8_t* pores_;
    const Index columns_, area_;
    const Index begin_, end_;  // planes of points
    Index point_;
    // The points at which the last run of pore along the planes began and ends, at each place.
    std::vector<Real> wall_before_, wall_after_;
    Index walled_plane_ = -1;
    // Squared distances over one axis and over two, in rows this far apart. Around them lies a pad.
    const Index stride_;
    std::vector<Real> along_planes_, along_rows_;
    std::vector<Radii<Real>> radii_;  // on the last three planes
    Batch<Real> batch_{};
    Transform rows_transform_, columns_transform_;
};

}  // namespace tbc::grid::widths
