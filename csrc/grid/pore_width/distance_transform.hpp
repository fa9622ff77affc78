// The distance from each point to the solid, one axis at a time.
#pragma once

#include <array>
#include <vector>

#include "grid/pore_width/axis.hpp"
#include "runtime/checks.hpp"
#include "runtime/isa.hpp"
#include "runtime/simd.hpp"

namespace tbc::grid::widths {

// Extends squared distances by one axis. They are given for cells, and found for points. The
// nearest point of another cell lies on one of its faces.
template <class Real>
class DistanceTransform {
  public:
    static constexpr int lanes = 2 * per_vector<Real>;
    // Up to this many cells away, trying them all is quicker than the envelope's many branches.
    static constexpr Index margin = 32;

    // The squared distances at the face before each of some cells, and at its centre.
    struct Block {
        Real face[lanes], centre[lanes];

        // Starts from the cells themselves. The one before each lies `stride` back.
        Block(const Real* given, Index stride) {
            TBC_SIMD()
            for (int i = 0; i < lanes; ++i) {
                face[i] = least(given[i - stride], given[i]);
                centre[i] = given[i];
            }
        }

        // Leaves out the points beyond the face before this cell.
        void end_at(int cell) {
            TBC_SIMD()
            for (int i = 0; i < lanes; ++i) {
                face[i] = i <= cell ? face[i] : 0;
                centre[i] = i < cell ? centre[i] : 0;
            }
        }

        bool exceeds(Real limit) const {
            constexpr int half = lanes / 2;
            Flag<Real> flags[half];
            TBC_SIMD()
            for (int i = 0; i < half; ++i) {
                const Real most =
                    larger(larger(face[i], centre[i]), larger(face[i + half], centre[i + half]));
                flags[i] = most > limit ? -1 : 0;
            }
            return any(flags);
        }
    };

    explicit DistanceTransform(const Axis<Real>& axis) : axis_(axis), parabolas_(axis.cells + 1) {
        for (std::size_t points = 0; points < squares_.size(); ++points)
            squares_[points] = square(axis.half * static_cast<Real>(points));
    }

    // Tries ever further cells until none can be nearer, or returns false if they lie beyond the
    // margin. Past the ends of the axis, `given` must be infinite for a margin and one cell more.
    bool search(const Real* given, Index stride, Block& block) const {
        for (Index cells = 1; block.exceeds(squares_[2 * cells - 1]);) {
            if (cells > margin) return false;
            TBC_UNROLL(2)
            for (int step = 0; step < 2; ++step, ++cells) {
                const Real *before = given - cells * stride, *after = given + cells * stride;
                const Real to_centre = squares_[2 * cells - 1], to_face = squares_[2 * cells];
                TBC_SIMD()
                for (int i = 0; i < lanes; ++i) {
                    block.centre[i] =
                        least(block.centre[i], least(before[i], after[i]) + to_centre);
                    block.face[i] =
                        least(block.face[i], least(before[i - stride], after[i]) + to_face);
                }
            }
        }
        return true;
    }

    // Finds every point of a line, as the lower envelope of a parabola on each face (Felzenszwalb
    // and Huttenlocher). The cells and the points both lie `stride` apart.
    TBC_OUT_OF_LINE void follow_envelope(const Real* given, Index stride, Real* found) {
        const double unit = square(axis_.half);
        Index count = 0;
        for (Index face = 0; face <= axis_.cells; ++face) {
            const double height = least(given[(face - 1) * stride], given[face * stride]);
            if (height == infinity) continue;
            const double x = 2 * static_cast<double>(face);
            double from = -infinity;
            for (; count > 0; --count) {
                const Parabola& last = parabolas_[count - 1];
                from = ((height - last.height) / (unit * (x - last.x)) + x + last.x) / 2;
                if (from > last.from) break;
            }
            parabolas_[count++] = {x, height, from};
        }
        const Parabola *lowest = parabolas_.data(), *last = lowest + count;
        for (Index point = 0; point <= 2 * axis_.cells; ++point) {
            const auto x = static_cast<double>(point);
            while (lowest + 1 < last && lowest[1].from < x) ++lowest;
            const auto outside =
                static_cast<Real>(count ? lowest->height + unit * square(x - lowest->x) : infinity);
            found[point * stride] = point % 2 ? least(outside, given[point / 2 * stride]) : outside;
        }
    }

  private:
    struct Parabola {
        double x, height, from;  // It is the lowest from there on.
    };

    Axis<Real> axis_;
    std::array<Real, 2 * margin + 2> squares_;  // of so many points
    std::vector<Parabola> parabolas_;
};

}  // namespace tbc::grid::widths
