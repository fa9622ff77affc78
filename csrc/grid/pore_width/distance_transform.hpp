// The distance from each point to the solid, one axis at a time.
#pragma once

#include <array>
#include <vector>

#include "grid/pore_width/axis.hpp"
#include "runtime/simd.hpp"

namespace tbc::grid::widths {

// Extends squared distances by one axis. They are given for cells, and found for points. The
// nearest point of another cell lies on one of its faces.
class DistanceTransform {
  public:
    static constexpr int lanes = 8;
    // Up to this many cells away, trying them all is quicker than the envelope's many branches.
    static constexpr Index margin = 32;

    // The squared distances at the face before each of some cells, and at its centre.
    struct Block {
        double face[lanes], centre[lanes];

        // Starts from the cells themselves. The one before each lies `stride` back.
        Block(const double* given, Index stride) {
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

        double largest() const {
            double most[lanes / 2];
            TBC_SIMD()
            for (int i = 0; i < lanes / 2; ++i) {
                const int other = i + lanes / 2;
                most[i] = larger(larger(face[i], centre[i]), larger(face[other], centre[other]));
            }
            return larger(larger(most[0], most[2]), larger(most[1], most[3]));
        }
    };

    explicit DistanceTransform(const Axis& axis) : axis_(axis), parabolas_(axis.cells + 1) {
        for (std::size_t points = 0; points < squares_.size(); ++points)
            squares_[points] = square(axis.half * static_cast<double>(points));
    }

    // Tries ever further cells until none can be nearer, or returns false if they lie beyond the
    // margin. Past the ends of the axis, `given` must be infinite for a margin and one cell more.
    bool search(const double* given, Index stride, Block& block) const {
        for (Index cells = 1; block.largest() > squares_[2 * cells - 1];) {
            if (cells > margin) return false;
            TBC_UNROLL(2)
            for (int step = 0; step < 2; ++step, ++cells) {
                const double *before = given - cells * stride, *after = given + cells * stride;
                const double to_centre = squares_[2 * cells - 1], to_face = squares_[2 * cells];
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
    TBC_OUT_OF_LINE void follow_envelope(const double* given, Index stride, double* found) {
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
            const double outside = count ? lowest->height + unit * square(x - lowest->x) : infinity;
            found[point * stride] = point % 2 ? least(outside, given[point / 2 * stride]) : outside;
        }
    }

  private:
    struct Parabola {
        double x, height, from;  // It is the lowest from there on.
    };

    Axis axis_;
    std::array<double, 2 * margin + 2> squares_;  // of so many points
    std::vector<Parabola> parabolas_;
};

}  // namespace tbc::grid::widths
