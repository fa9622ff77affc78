// The watershed of the darkness. Each cell drains to its lowest neighbour, and a link lies on a
// crest if its two cells end in different basins. Crests are therefore watertight, also where they
// meet each other or a pore.
#include <cmath>
#include <limits>
#include <memory>

#include "cracks/cracks.hpp"
#include "runtime/arena.hpp"
#include "runtime/threads.hpp"

namespace tbc::cracks {

namespace {

constexpr int squarings = 5;  // On a line they leave 2^-32 of every direction but its normal.
constexpr double least_strength = 1e-6;  // Below it, a crest is flat but for rounding.

// Calls visit(cell, offsets) along a line, with the offsets of each cell's six neighbours. Those
// beyond an edge are 0. The inner cells share theirs, so that their loop is vectorised.
template <class Visit>
void along_line(Shape shape, Index line, const Visit& visit) {
    const Place start = shape.line_start(line);
    const Index first = line * shape.sides[2], last = first + shape.sides[2] - 1;
    const auto offsets = [&](Index back, Index forth) {
        return std::array<Index, 6>{shape.offset(start, 0, -1),
                                    shape.offset(start, 0, 1),
                                    shape.offset(start, 1, -1),
                                    shape.offset(start, 1, 1),
                                    back,
                                    forth};
    };
    visit(first, offsets(0, last > first));
    const auto inner = offsets(-1, 1);
    TBC_SIMD()
    for (Index cell = first + 1; cell < last; ++cell) visit(cell, inner);
    if (last > first) visit(last, offsets(-1, 0));
}

// Shortens the way from each cell in [begin, end) to its sink, as far as it stays among them. A
// sweep settles all the ways that run against it, so after one in each direction few are left.
void shorten_ways(std::int32_t* drain, Index begin, Index end) {
    const auto shorten = [=](Index cell) {
        const Index next = cell + drain[cell];
        const bool inside = next >= begin && next < end;
        drain[cell] += inside * drain[inside ? next : cell];
    };
    for (Index cell = begin; cell < end; ++cell) shorten(cell);
    for (Index cell = end; cell-- > begin;) shorten(cell);
}

// Sums the darkness along an axis, as far on each side as it keeps falling and stays above 0.
double sum_across(Shape shape, const Darkness* top, const Place& place, int axis, Index reach) {
    const Index stride = shape.stride(axis),
                room[] = {place[axis], shape.sides[axis] - 1 - place[axis]};
    std::int64_t sum = *top;
    Darkness last[] = {std::numeric_limits<Darkness>::max(), std::numeric_limits<Darkness>::max()};
    // Where the sum ends is hard to predict, so the loop runs on and adds zeros.
    for (Index step = 1; step <= reach; ++step) {
        TBC_UNROLL(2)
        for (int side = 0; side < 2; ++side) {
            const Darkness next = top[(2 * side - 1) * stride * std::min(step, room[side])];
            sum += last[side] = std::max(next, 0) & -static_cast<Darkness>(next < last[side]);
        }
    }
    return static_cast<double>(sum);
}

// What is known of the cells from some cell on.
struct Cells {
    const Darkness *darkness, *surface;
    const std::int32_t* drain;
    const std::uint8_t* pores;
};

// Sets this bit for each link that is high enough, touches no pore, and may part two basins.
// Everything is passed by value, since a byte that is stored could change anything else.
void mark_links(Cells cells, Index stride, Index count, Darkness faintest, int bit,
                std::uint8_t* marks) {
    const std::int32_t step = static_cast<std::int32_t>(stride), flag = 1 << bit;
    TBC_SIMD()
    for (Index cell = 0; cell < count; ++cell) {
        const Index next = cell + stride;
        const Darkness own = cells.darkness[cell], other = cells.darkness[next];
        const Darkness height = cells.surface[next] > cells.surface[cell] ? other : own;
        const std::int32_t high = height > faintest ? flag : 0;
        const auto parts = std::uint8_t(cells.drain[cell] - cells.drain[next] != step ? high : 0);
        marks[cell] |= (cells.pores[cell] | cells.pores[next]) == 0 ? parts : std::uint8_t{0};
    }
}

// A link that may lie on a crest.
struct Candidate {
    std::int32_t column;
    std::uint8_t axis;
    bool next_is_higher;

    // Returns its higher cell, from the start of its line.
    Place peak(const Place& start) const {
        const auto moved = [&](int along) { return next_is_higher & (axis == along); };
        return {start[0] + moved(0), start[1] + moved(1), column + moved(2)};
    }
};

// The shape of the darkness on a few crests, with a lane of each array for one of them.
struct Batch {
    static constexpr int lanes = 16;
    using Whole = Darkness[lanes];
    using Real = double[lanes];

    // Twice the gradient, the Hessian's diagonal, and four times its entry for the other two axes.
    Whole rise[3], bend[3], twist[3];
    Real normal[3], curvature, other_curvature, slope, strength;

    // Takes the central differences at `place`, whose darkness `top` points to.
    void load(int lane, Shape shape, const Darkness* top, const Place& place) {
        Place back{}, forth{};
        TBC_UNROLL(3)
        for (int a = 2; a >= 0; --a) {
            if (shape.sides[a] == 1) continue;
            back[a] = (place[a] > 0) * -shape.stride(a);
            forth[a] = (place[a] + 1 < shape.sides[a]) * shape.stride(a);
            rise[a][lane] = top[forth[a]] - top[back[a]];
            bend[a][lane] = top[forth[a]] + top[back[a]] - 2 * *top;
            for (int b = a + 1; b < 3; ++b) {
                twist[3 - a - b][lane] = top[forth[a] + forth[b]] + top[back[a] + back[b]] -
                                         top[forth[a] + back[b]] - top[back[a] + forth[b]];
            }
        }
    }

    // The axis that lies most nearly across. The diagonal is exact, so rounding cannot change it.
    int across(int lane) const {
        const Darkness x = bend[0][lane], y = bend[1][lane], z = bend[2][lane];
        return ((z <= x) & (z <= y)) ? 2 : y <= x;
    }

    // The normal is the direction in which the Hessian is most negative, by the power method from
    // the axis across. Unlike a closed form, that needs no special case where two are alike.
    void measure(const std::array<double, 3> noise) {
        TBC_SIMD()
        for (int i = 0; i < lanes; ++i) {
            const double hxx = bend[0][i], hyy = bend[1][i], hzz = bend[2][i];
            const double hyz = twist[0][i] / 4.0, hxz = twist[1][i] / 4.0, hxy = twist[2][i] / 4.0;
            const double scale =
                -1 / (1 + std::sqrt(squares(hxx, hyy, hzz) + 2 * squares(hxy, hxz, hyz)));
            double xx = 1 + scale * hxx, yy = 1 + scale * hyy, zz = 1 + scale * hzz;
            double xy = scale * hxy, xz = scale * hxz, yz = scale * hyz;
            TBC_UNROLL(5)
            for (int round = 0; round < squarings; ++round) {
                const double a = xx, b = yy, c = zz, d = xy, e = xz, f = yz;
                xx = squares(a, d, e), yy = squares(d, b, f), zz = squares(e, f, c);
                xy = d * (a + b) + e * f, xz = e * (a + c) + d * f, yz = f * (b + c) + d * e;
            }
            const double row = across(i);
            double x = row == 2 ? xz : row == 1 ? xy : xx, y = row == 2 ? yz : row == 1 ? yy : xy;
            double z = row == 2 ? zz : row == 1 ? yz : xz;
            const double per_length = 1 / std::sqrt(squares(x, y, z));
            normal[0][i] = x *= per_length, normal[1][i] = y *= per_length;
            normal[2][i] = z *= per_length;

            const double curved = hxx * x * x + hyy * y * y + hzz * z * z +
                                  2 * (hxy * x * y + hxz * x * z + hyz * y * z);
            const double gx = rise[0][i], gy = rise[1][i], gz = rise[2][i];
            const double up = gx * x + gy * y + gz * z, level = squares(gx, gy, gz) - up * up;
            curvature[i] = -curved / unit;
            other_curvature[i] = (curved - (hxx + hyy + hzz)) / unit;
            slope[i] = std::sqrt(level > 0 ? level : 0) / (2 * unit);
            strength[i] =
                curvature[i] / std::sqrt(squares(noise[0] * x, noise[1] * y, noise[2] * z) + 1e-30);
        }
    }

    static double squares(double x, double y, double z) { return x * x + y * y + z * z; }
};

// Measures the candidates of a line, and writes out those that the search asks for.
Crest* measure_line(Shape shape, const Darkness* darkness, const Place start,
                    const Candidate* links, Index count, const CrestSearch& search, Crest* out) {
    Batch batch{};
    for (; count > 0; links += Batch::lanes, count -= Batch::lanes) {
        const int lanes = static_cast<int>(std::min<Index>(count, Batch::lanes));
        Place peaks[Batch::lanes];
        const Darkness* tops[Batch::lanes];
        for (int i = 0; i < lanes; ++i) {
            peaks[i] = links[i].peak(start);
            tops[i] = darkness + shape.index(peaks[i]);
            batch.load(i, shape, tops[i], peaks[i]);
        }
        batch.measure(search.noise);
        int wanted[Batch::lanes], kept = 0;
        for (int i = 0; i < lanes; ++i) {
            const bool on_line = (batch.strength[i] > search.weak) &
                                 (batch.slope[i] < search.flank * batch.curvature[i]);
            wanted[kept] = i;
            kept += on_line | ((*tops[i] > search.bridging) & (batch.strength[i] > least_strength));
        }
        for (const int* lane = wanted; lane < wanted + kept; ++lane) {
            const int i = *lane, across = batch.across(i);
            const double width = sum_across(shape, tops[i], peaks[i], across, search.reach) *
                                 std::abs(batch.normal[across][i]);
            *out++ = {
                links[i].column,
                links[i].axis,
                {*tops[i] / unit, batch.curvature[i], batch.other_curvature[i], batch.slope[i],
                 width / unit, batch.strength[i], std::abs(batch.normal[links[i].axis][i]),
                 batch.normal[0][i], batch.normal[1][i], batch.normal[2][i]}};
        }
    }
    return out;
}

}  // namespace

CrestsByLine find_crests(const Context& context, Shape shape, const Darkness* darkness,
                         const bool* pores, const CrestSearch& search) {
    Arena arena(2 * shape.size() * static_cast<Index>(sizeof(Darkness)));
    Darkness* surface = arena.take<Darkness>(shape.size());
    // The offset of a cell further along the way to the sink, or 0 in the sink itself.
    std::int32_t* drain = arena.take<std::int32_t>(shape.size());
    const Index length = shape.sides[2];
    const std::int32_t sharpening = search.sharpening;
    parallel_dynamic(context, shape.lines(), shape.grain(), [&](Index begin, Index end) {
        for (Index line = begin; line < end; ++line) {
            along_line(shape, line, [=](Index cell, const std::array<Index, 6>& offsets) {
                Darkness laplacian = -6 * darkness[cell];
                TBC_UNROLL(6)
                for (int side = 0; side < 6; ++side) laplacian += darkness[cell + offsets[side]];
                surface[cell] = sharpening_unit * darkness[cell] - sharpening * laplacian;
            });
        }
    });
    parallel_dynamic(context, shape.lines(), shape.grain(), [&](Index begin, Index end) {
        for (Index line = begin; line < end; ++line) {
            along_line(shape, line, [=](Index cell, const std::array<Index, 6>& offsets) {
                Darkness lowest = surface[cell];
                std::int32_t way = 0;
                TBC_UNROLL(6)
                for (int side = 0; side < 6; ++side) {
                    const Darkness level = surface[cell + offsets[side]];
                    way = level < lowest ? static_cast<std::int32_t>(offsets[side]) : way;
                    lowest = level < lowest ? level : lowest;
                }
                drain[cell] = way;
            });
        }
        shorten_ways(drain, begin * length, end * length);
    });
    const auto sink = [=](Index cell) {
        // Few ways are longer than these steps, so the loop after them is easy to predict.
        for (int step = 0; step < 3; ++step) cell += drain[cell];
        do cell += drain[cell];
        while (drain[cell]);
        return cell;
    };
    const auto* walls = reinterpret_cast<const std::uint8_t*>(pores);

    // Each test keeps a link or not without a branch, since noise makes them unpredictable.
    CrestsByLine by_line(shape.lines());
    parallel_dynamic(context, shape.lines(), shape.grain(), [&](Index begin, Index end) {
        std::vector<std::uint8_t> marks(length);  // a bit for each axis
        std::vector<std::int32_t> columns(length);
        std::vector<Candidate> links(3 * length + 1);
        const std::unique_ptr<Crest[]> crests(new Crest[3 * length]);
        for (Index line = begin; line < end; ++line) {
            const Place start = shape.line_start(line);
            const Index first = line * length;
            std::fill(marks.begin(), marks.end(), std::uint8_t{0});
            for (int axis = 0; axis < 3; ++axis) {
                if (start[axis] + 1 == shape.sides[axis]) continue;
                const Index stride = shape.stride(axis), count = length - (axis == 2);
                mark_links({darkness + first, surface + first, drain + first, walls + first},
                           stride, count, search.faintest, axis, marks.data());
            }
            Index marked = 0;
            for (std::int32_t column = 0; column < length; ++column) {
                columns[marked] = column;
                marked += marks[column] != 0;
            }
            Candidate* last = links.data();
            for (Index i = 0; i < marked; ++i) {
                for (std::uint8_t axis = 0; axis < 3; ++axis) {
                    *last = {columns[i], axis, false};
                    last += marks[columns[i]] >> axis & 1;
                }
            }
            Candidate* kept = links.data();
            for (Candidate* link = kept; link < last; ++link) {
                const Index cell = first + link->column, next = cell + shape.stride(link->axis);
                *kept = {link->column, link->axis, surface[next] > surface[cell]};
                kept += sink(cell) != sink(next);
            }
            by_line[line].assign(crests.get(),
                                 measure_line(shape, darkness, start, links.data(),
                                              kept - links.data(), search, crests.get()));
        }
    });
    return by_line;
}

void list_crests(const Context& context, Shape shape, const CrestsByLine& by_line,
                 std::int64_t* links, double* measures) {
    std::vector<Index> firsts{0};
    for (const auto& crests : by_line) firsts.push_back(firsts.back() + Index(crests.size()));
    const Index count = firsts.back();
    parallel_dynamic(context, shape.lines(), shape.grain(), [&](Index begin, Index end) {
        for (Index line = begin, at = firsts[begin]; line < end; ++line) {
            for (const Crest& crest : by_line[line]) {
                for (Index row = 0; row < Crest::measure_count; ++row)
                    measures[row * count + at] = crest.measures[row];
                links[at] = line * shape.sides[2] + crest.column;
                links[count + at++] = crest.axis;
            }
        }
    });
}

}  // namespace tbc::cracks
