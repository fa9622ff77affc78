#include "grid/network/network.hpp"

#include <cmath>
#include <cstring>
#include <limits>
#include <mutex>

#include "runtime/checks.hpp"

#if TBC_HAS_AVX2
#include <immintrin.h>
#endif

namespace tbc::grid {

namespace {

// The split vertex scheme ties the corners that meet across a face with a finite conductance. Each
// tie at a point carries at most half of the flows in the cells' links there, so by Thomson's
// principle ties of `spread` / allowance times the strongest link lower k by at most the allowance.
// The spread is the ties at a point (4, or 12 in 3D) times half the cells' links there (4, or 12).
constexpr double tie_allowance = 1e-4;  // TIE_ALLOWANCE in _inputs/grid.py

double tie_spread(const Shape& cells) { return cells[1] > 1 && cells[2] > 1 ? 144 : 16; }

// Written so that no product of two conductivities is formed, and two zeros give zero.
double harmonic_mean(double a, double b) {
    return 2 * a * (b / std::max(a + b, std::numeric_limits<double>::min()));
}

#if TBC_HAS_AVX2
// The links of up to four phases fit in two registers, so a permutation looks up eight at once.
TBC_TARGET_AVX512 void look_up_avx512(const double* table, int phases, const std::uint8_t* a,
                                      const std::uint8_t* b, Index count, double* conductance) {
    const unsigned pairs = (1u << phases * phases) - 1;
    const __m512d low = _mm512_maskz_loadu_pd(static_cast<__mmask8>(pairs), table);
    const __m512d high =
        phases > 2 ? _mm512_maskz_loadu_pd(static_cast<__mmask8>(pairs >> 8), table + 8) : low;
    const auto eight = [](const std::uint8_t* cells) {
        std::uint64_t bytes;
        std::memcpy(&bytes, cells, sizeof bytes);
        return bytes;
    };
    for (Index next = 0; next < count; next += 8) {
        const Index i = std::min(next, count - 8);
        const std::uint64_t pair = eight(a + i) * phases + eight(b + i);  // No byte carries over.
        const __m512i entry =
            _mm512_maskz_cvtepu8_epi64(0xff, _mm_cvtsi64_si128(static_cast<long long>(pair)));
        _mm512_storeu_pd(conductance + i, _mm512_permutex2var_pd(low, entry, high));
    }
}

// Two Newton steps from the processor's estimate of a reciprocal are as exact as a division, and
// quicker. A field seldom fits the cache, so the next row is fetched meanwhile.
TBC_TARGET_AVX512 void harmonic_means_avx512(const double* a, const double* b, double factor,
                                             Index count, double* conductance) {
    const __m512d least = _mm512_set1_pd(std::numeric_limits<double>::min());
    const Index ahead = std::min<Index>(count, 256);
    for (Index next = 0; next < count; next += 8) {
        const Index i = std::min(next, count - 8);
        _mm_prefetch(reinterpret_cast<const char*>(b + i + ahead), _MM_HINT_T0);
        const __m512d x = _mm512_loadu_pd(a + i), y = _mm512_loadu_pd(b + i);
        const __m512d sum = _mm512_maskz_max_pd(0xff, x + y, least);
        __m512d inverse = _mm512_maskz_rcp14_pd(0xff, sum);
        for (int step = 0; step < 2; ++step) inverse += inverse * (1 - sum * inverse);
        _mm512_storeu_pd(conductance + i, 2 * factor * x * (y * inverse));
    }
}
#endif

struct Range {
    double lowest = infinity, highest = 0;  // of the values above 0

    void include(const double* values, Index count) {
        double low = lowest, high = highest;
        TBC_SIMD(reduction(min : low) reduction(max : high))
        for (Index i = 0; i < count; ++i) {
            const double positive = values[i] > 0 ? values[i] : infinity;
            low = positive < low ? positive : low;
            high = values[i] > high ? values[i] : high;
        }
        lowest = low;
        highest = high;
    }

    void include(double value) { include(&value, 1); }
};

}  // namespace

Shape node_shape(const Shape& cells, Scheme scheme) {
    if (scheme == Scheme::harmonic) return {cells[0] + 2, cells[1], cells[2]};
    if (scheme == Scheme::split_vertex) {
        // A node without links on each side puts the corners that meet at a point in one block.
        const auto across = [](Index side) { return side > 1 ? 2 * side + 2 : 1; };
        return {2 * cells[0], across(cells[1]), across(cells[2])};
    }
    if (scheme != Scheme::vertex) return cells;
    // Across a single cell both corners are alike, so one stands for the two.
    return {cells[0] + 1, cells[1] + (cells[1] > 1), cells[2] + (cells[2] > 1)};
}

Network::Network(const Context& context, const Medium& medium, Scheme scheme, Ranks* ranks)
    : medium_(medium),
      scheme_(scheme),
      isa_(context.isa),
      shape_(node_shape(medium.shape, scheme)) {
    const auto [planes, rows, columns] = medium.shape;
    require(scheme != Scheme::forward || planes > 1,
            "the forward scheme needs two planes of cells");
    length_per_area_ = static_cast<double>(planes - (scheme == Scheme::forward)) /
                       static_cast<double>(rows * columns);
    const int count = medium.phase_count;
    for (int axis = 0; axis < 3; ++axis) {
        factor_[axis] = std::pow(medium.spacing[0] / medium.spacing[axis], 2);
        for (int pair = 0; pair < count * count; ++pair) {
            double k =
                harmonic_mean(medium.conductivity[pair / count], medium.conductivity[pair % count]);
            if (medium.resistance && k > 0) {
                k /= 1 + k * medium.resistance[pair] / medium.spacing[axis];
            }
            pair_[axis].push_back(k * factor_[axis]);
        }
    }
    if (scheme == Scheme::split_vertex)
        corner_share_ = (rows > 1 ? 0.5 : 1) * (columns > 1 ? 0.5 : 1);
    if (medium.resistive_count > 0) {
        const Index *begin = medium.resistive_links, *end = begin + medium.resistive_count;
        for (Index line = 0; line <= 3 * planes * rows; ++line)
            first_resistive_.push_back(std::lower_bound(begin, end, line * columns) - begin);
    }
    choose_unit(context, ranks);
    if (count == 0 || count > 4) return;
    // One byte names the pairs of a whole run: four links of two phases, or two of up to four.
    const int run = count <= 2 ? 4 : 2, bits = 8 / run;
    for (int axis = 0; axis < 3; ++axis) {
        if (axis == 1 && rows == 1 && scheme != Scheme::periodic) continue;
        runs_[axis].resize(256 * run);
        for (int name = 0; name < 256; ++name) {
            for (int link = 0; link < run; ++link) {
                const int pair = name >> bits * link & ((1 << bits) - 1);
                if (pair < count * count) runs_[axis][name * run + link] = pair_[axis][pair];
            }
        }
    }
}

void Network::choose_unit(const Context& context, Ranks* ranks) {
    Range cells, links;
    if (medium_.field) {
        std::mutex merging;
        const Index count = medium_.shape[0] * medium_.shape[1] * medium_.shape[2];
        parallel_for(context, count, 1 << 15, [&](Index begin, Index end) {
            Range own;
            own.include(medium_.field + begin, end - begin);
            const std::lock_guard<std::mutex> lock(merging);
            cells = {std::min(cells.lowest, own.lowest), std::max(cells.highest, own.highest)};
        });
    } else {
        cells.include(medium_.conductivity, medium_.phase_count);
    }
    if (ranks && ranks->count > 1) {
        const std::vector<double> ends =
            ranks->joined<double>({std::min(cells.lowest, cells.highest), cells.highest});
        cells.include(ends.data(), static_cast<Index>(ends.size()));
        require(cells.highest <= 1e20 * cells.lowest,
                "the conductivities of the slabs differ by more than a factor of 1e20, which "
                "float64 cannot resolve; give 0 for an insulator");
    }
    if (cells.highest == 0) return;
    for (int axis = 0; axis < 3; ++axis) {
        if (axis > 0 && shape_[axis] == 1 && scheme_ != Scheme::periodic) continue;
        links.include(cells.lowest * factor_[axis]);
        links.include(cells.highest * factor_[axis]);
        links.include(pair_[axis].data(), static_cast<Index>(pair_[axis].size()));
    }
    const double lowest = links.lowest;
    const Index lines = medium_.shape[0] * medium_.shape[1];
    for (int axis = 0; axis < 3 && medium_.resistive_count > 0; ++axis) {
        double largest = 0;
        for (Index n = first_resistive_[axis * lines]; n < first_resistive_[(axis + 1) * lines];
             ++n) {
            const double resistance = medium_.link_resistance[n];
            largest = std::max(largest, resistance < infinity ? resistance : 0);
        }
        links.include(1 / (1 / lowest + largest / medium_.spacing[axis] / factor_[axis]));
    }
    if (scheme_ == Scheme::split_vertex) {
        tie_ = links.highest * tie_spread(medium_.shape) / tie_allowance;
        links.include(tie_);
    }
    // A power of two, so that scaling rounds nothing.
    unit_ = std::ldexp(1.0, (std::ilogb(links.lowest) + std::ilogb(links.highest)) / 2);
    weakest_ = links.lowest / unit_ / (scheme_ == Scheme::vertex ? 4 : 1) * corner_share_;
    tie_ /= unit_;
    require(weakest_ > 1e-15,
            "a resistance makes one link over 1e30 times weaker than another; give inf "
            "for an insulating interface");
    for (int axis = 0; axis < 3; ++axis) {
        factor_[axis] /= unit_;
        for (double& conductance : pair_[axis]) conductance /= unit_;
    }
}

void Network::links(int axis, Index plane, Index row, double* conductance) const {
    const bool leaves_grid = (axis == 0 && plane == shape_[0] - 1) ||
                             (axis == 1 && row == shape_[1] - 1) ||
                             (axis > 0 && (plane == 0 || plane == shape_[0] - 1));
    if (leaves_grid && scheme_ != Scheme::periodic) {
        std::fill_n(conductance, shape_[2], 0.0);
        return;
    }
    with_isa(isa_, [&] {
        if (scheme_ == Scheme::vertex) {
            vertex_links(axis, plane, row, conductance);
        } else if (scheme_ == Scheme::split_vertex) {
            split_vertex_links(axis, plane, row, conductance);
        } else if (scheme_ == Scheme::forward) {
            std::fill_n(conductance, shape_[2], 0.0);
            add_cells(plane, row, factor_[axis], conductance);
        } else {
            harmonic_links(axis, plane, row, conductance);
        }
    });
    if (axis == 2 && scheme_ != Scheme::periodic) conductance[shape_[2] - 1] = 0;
}

void Network::harmonic_links(int axis, Index plane, Index row, double* conductance) const {
    const auto [planes, rows, columns] = medium_.shape;
    if (scheme_ == Scheme::harmonic) {
        --plane;  // from nodes to cells
        if (axis == 0 && (plane < 0 || plane == planes - 1)) {
            std::fill_n(conductance, columns, 0.0);
            return add_cells(std::max<Index>(plane, 0), row, 2 * factor_[0], conductance);
        }
    }
    const Index cell = (plane * rows + row) * columns;
    if (axis == 2) {
        in_series(axis, cell, cell + 1, columns - 1, conductance);
        in_series(axis, cell + columns - 1, cell, 1, conductance + columns - 1);
    } else {
        const Index next = axis == 0 ? (plane + 1 < planes ? plane + 1 : 0) * rows + row
                                     : plane * rows + (row + 1 < rows ? row + 1 : 0);
        in_series(axis, cell, next * columns, columns, conductance);
    }
    add_resistances(axis, plane * rows + row, 1, factor_[axis], conductance);
}

// Puts the resistances of a row of cells in series with its links, which lie `stride` apart.
void Network::add_resistances(int axis, Index line, Index stride, double factor,
                              double* conductance) const {
    if (first_resistive_.empty()) return;
    line += axis * medium_.shape[0] * medium_.shape[1];
    const Index first_link = line * medium_.shape[2];
    const double scale = 1 / (medium_.spacing[axis] * factor);
    for (Index n = first_resistive_[line]; n < first_resistive_[line + 1]; ++n) {
        double& link = conductance[stride * (medium_.resistive_links[n] - first_link)];
        link = link > 0 ? link / (1 + link * (scale * medium_.link_resistance[n])) : 0;
    }
}

// Along each axis, links through a cell alternate with ties across a face.
void Network::split_vertex_links(int axis, Index plane, Index row, double* conductance) const {
    const Index rows = medium_.shape[1], columns = medium_.shape[2];
    std::fill_n(conductance, shape_[2], 0.0);
    const bool outer_row = rows > 1 && (row == 0 || row + (axis == 1) == shape_[1] - 1);
    if (outer_row || (axis == 2 && columns == 1)) return;
    const Index cell_row = rows > 1 ? (row - 1) / 2 : 0, line = plane / 2 * rows + cell_row;
    const double factor = corner_share_ * factor_[axis], tie = corner_share_ * tie_;
    const bool across_face = axis == 0 ? plane % 2 == 1 : axis == 1 && row % 2 == 0;
    if (across_face) {
        std::fill_n(conductance, columns, tie);
        add_resistances(axis, line, 1, factor, conductance);
    } else {
        add_cells(plane / 2, cell_row, factor, conductance);
    }
    if (columns == 1) return;
    for (Index i = columns - 1; i >= 0; --i) {
        conductance[2 * i + 2] = axis == 2 ? tie : conductance[i];
        conductance[2 * i + 1] = conductance[i];
    }
    conductance[0] = 0;
    if (axis != 2) return;
    add_resistances(axis, line, 2, factor, conductance + 2);
    conductance[2 * columns] = 0;
}

// Returns how many links it filled.
template <int Run>
Index Network::look_up_runs(int axis, const std::uint8_t* a, const std::uint8_t* b, Index count,
                            double* conductance) const {
    constexpr Index chunk = 256;
    const auto phases = static_cast<std::uint8_t>(medium_.phase_count);
    const double* table = runs_[axis].data();
    Index done = 0;
    while (const Index runs = std::min(chunk, (count - done) / Run)) {
        std::uint8_t pair[Run * chunk];
        for (Index i = 0; i < Run * runs; ++i)
            pair[i] = static_cast<std::uint8_t>(a[done + i] * phases + b[done + i]);
        std::uint16_t entry[chunk];
        for (Index i = 0; i < runs; ++i) {
            unsigned name = 0;
            for (int link = 0; link < Run; ++link)
                name |= unsigned{pair[Run * i + link]} << 8 / Run * link;
            entry[i] = static_cast<std::uint16_t>(Run * name);
        }
        TBC_UNROLL(4)
        for (Index i = 0; i < runs; ++i) {
            const double* links = table + entry[i];
            double* into = conductance + done + Run * i;
            TBC_SIMD()
            for (int link = 0; link < Run; ++link) into[link] = links[link];
        }
        done += Run * runs;
    }
    return done;
}

void Network::in_series(int axis, Index cell, Index next, Index count, double* conductance) const {
    if (medium_.field) {
        const double *a = medium_.field + cell, *b = medium_.field + next, factor = factor_[axis];
#if TBC_HAS_AVX2
        if (isa_ >= Isa::avx512 && count >= 8)
            return harmonic_means_avx512(a, b, factor, count, conductance);
#endif
        TBC_SIMD()
        for (Index i = 0; i < count; ++i) conductance[i] = factor * harmonic_mean(a[i], b[i]);
        return;
    }
    const std::uint8_t *a = medium_.phases + cell, *b = medium_.phases + next;
    const Index phases = medium_.phase_count;
    const double* table = pair_[axis].data();
#if TBC_HAS_AVX2
    if (isa_ >= Isa::avx512 && phases <= 4 && count >= 8)
        return look_up_avx512(table, medium_.phase_count, a, b, count, conductance);
#endif
    const Index done = phases > 4   ? 0
                       : phases > 2 ? look_up_runs<2>(axis, a, b, count, conductance)
                                    : look_up_runs<4>(axis, a, b, count, conductance);
    for (Index i = done; i < count; ++i) conductance[i] = table[a[i] * phases + b[i]];
}

// The mean of the cells round an edge, with 0 for those outside.
void Network::vertex_links(int axis, Index plane, Index row, double* conductance) const {
    const auto [planes, rows, columns] = medium_.shape;
    const bool two_planes = axis != 0, two_rows = axis != 1 && rows > 1;
    const bool two_columns = axis != 2 && columns > 1;
    const double share = factor_[axis] / (1 << (int{two_planes} + two_rows + two_columns));
    std::fill_n(conductance, shape_[2], 0.0);
    for (Index p = plane - two_planes; p <= plane; ++p) {
        for (Index r = row - two_rows; r <= row; ++r) {
            if (p >= 0 && p < planes && r >= 0 && r < rows) add_cells(p, r, share, conductance);
        }
    }
    if (!two_columns) return;
    for (Index i = columns; i > 0; --i) conductance[i] += conductance[i - 1];
}

void Network::add_cells(Index plane, Index row, double factor, double* sum) const {
    const Index columns = medium_.shape[2], first = (plane * medium_.shape[1] + row) * columns;
    if (medium_.field) {
        const double* k = medium_.field + first;
        TBC_SIMD()
        for (Index i = 0; i < columns; ++i) sum[i] += factor * k[i];
    } else {
        const std::uint8_t* phase = medium_.phases + first;
        const double* k = medium_.conductivity;
        for (Index i = 0; i < columns; ++i) sum[i] += factor * k[phase[i]];
    }
}

}  // namespace tbc::grid
