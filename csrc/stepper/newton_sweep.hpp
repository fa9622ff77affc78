// The step of any wall, by Newton's method on both stages at once.
//
// A cell of width w carries (P above - P below) / w, with P the Kirchhoff potential, so a steady
// state is exact on any mesh. With the draw Y, s below it, the diagonal matrices of the stages'
// conductivities K above and below, and M = w Y + K below:
//
//     change below = M^-1 (K above change above + drop in P - w s),
//     Y above = Y M^-1 K above,      s above = Y M^-1 drop in P + K below M^-1 s.
#pragma once

#include <functional>

#include "stepper/block.hpp"

namespace tbc::stepper {

template <int L>
class NewtonSweep {
  public:
    explicit NewtonSweep(const Mesh& mesh)
        : mesh_(mesh),
          nodes_(mesh.nodes()),
          rows_(mesh.cells()),
          stores_(mesh.cells() + mesh.bands.size()) {}

    void prepare(double dt) { rate_ = 1 / dt; }

    template <int W>
    bool advance(Block<L>& block) {
        for (Index node = 0; node < mesh_.nodes(); ++node) {
            auto& stages = nodes_[node].temperature;
            TBC_EACH_LANE(l) stages[0][l] = stages[1][l] = block.before[node * L + l];
        }
        for (int iteration = 0; iteration < most_iterations; ++iteration) {
            Draw<L> draw;
            ascend(block, iteration == 0, draw);
            double change[2][L];
            const auto& surface = nodes_[0].temperature;
            if (!balance_top(draw, surface[0], surface[1], block, change)) return false;
            const bool unsettled =
                iteration < free_iterations ? descend<false>(change) : descend<true>(change);
            if (unsettled && (!mesh_.constant || block.bottom.radiates)) continue;
            finish<W>(block);
            return true;
        }
        return false;
    }

  private:
    static constexpr int free_iterations = 6, most_iterations = 2000;

    struct alignas(lane_alignment<L>) Node {
        double temperature[2][L], moved[2][L];
    };
    struct alignas(lane_alignment<L>) Row {  // change below = gain * change above + offset
        double gain[2][2][L], offset[2][L];
    };
    struct alignas(lane_alignment<L>) Lanes {
        double conductivity[L], capacity[L], potential[L], enthalpy[L];
    };
    // For a node in one band, this has its old enthalpy and what stage 1 stores per unit of time.
    struct alignas(lane_alignment<L>) Store {
        double old[L], gain[L], capacity[L];
    };

    // Neighbouring faces mostly share a piece of the table or two, and then need no look-up each.
    // Neighbouring nodes do too, so `first` is tried first, and is left at the coldest face's
    // piece.
    static void evaluate(const Properties& properties, const double* temperature, Lanes& out,
                         const Properties::Piece*& first) {
        const auto put = [&](int l, const Local local) {
            out.conductivity[l] = local.conductivity;
            out.capacity[l] = local.capacity;
            out.potential[l] = local.potential;
            out.enthalpy[l] = local.enthalpy;
        };
        if constexpr (L > 1) {
            const double least = extreme(temperature, std::less<>());
            const double most = extreme(temperature, std::greater<>());
            const auto* last = first;
            if (!(least > first->start && most <= first->end)) {
                first = properties.piece_of(least);
                last = properties.piece_of(most);
            }
            if (first <= last && last - first < 4) {
                const Properties::Piece lowest = *first;
                TBC_EACH_LANE(l) put(l, lowest.at(temperature[l]));
                for (const auto* next = first; next++ != last;) {
                    const Properties::Piece piece = *next;
                    TBC_EACH_LANE(l) {
                        const Local local = piece.at(temperature[l]);
                        const double k = out.conductivity[l], c = out.capacity[l];
                        const double p = out.potential[l], e = out.enthalpy[l];
                        const bool in = temperature[l] > piece.start;
                        put(l, {in ? local.conductivity : k, in ? local.capacity : c,
                                in ? local.potential : p, in ? local.enthalpy : e});
                    }
                }
                return;
            }
        }
        for (int l = 0; l < L; ++l) put(l, properties.at(temperature[l]));
    }

    template <class Beats>
    static double extreme(const double* values, Beats beats) {
        const auto better = [&](double one, double other) {
            return beats(one, other) ? one : other;
        };
        double best[4];
        static_assert(L == 16);
        TBC_SIMD()
        for (int l = 0; l < 4; ++l) {
            best[l] =
                better(better(values[l], values[l + 4]), better(values[l + 8], values[l + 12]));
        }
        return better(better(best[0], best[2]), better(best[1], best[3]));
    }

    // Adds what a node stores, in its `share` of the band, to the draw.
    static void accumulate(const Lanes (&local)[2], Store& store, double share,
                           const double* stretch, Draw<L>& draw) {
        TBC_EACH_LANE(l) {
            const double weight = share * stretch[l];
            const double c0 = weight * local[0].capacity[l], c1 = weight * local[1].capacity[l];
            const double gain0 = local[0].enthalpy[l] - store.old[l];
            const double gain1 = local[1].enthalpy[l] - store.old[l];
            store.gain[l] = weight * gain1;
            store.capacity[l] = c1;
            draw.admittance[0][0][l] += c0;
            draw.admittance[0][1][l] += c1;
            draw.admittance[1][0][l] -= c0;
            draw.admittance[1][1][l] += c1;
            draw.source[0][l] += weight * (gain1 + gain0);
            draw.source[1][l] += weight * (gain1 - gain0);
        }
    }

    static void cross(const Lanes (&above)[2], const Lanes (&below)[2], double width,
                      const double* stretch, Draw<L>& draw, Row& row) {
        auto& y = draw.admittance;
        TBC_EACH_LANE(l) {
            const double w = width * stretch[l];
            const double y00 = y[0][0][l], y01 = y[0][1][l], y10 = y[1][0][l], y11 = y[1][1][l];
            const double s0 = draw.source[0][l], s1 = draw.source[1][l];
            const double a0 = above[0].conductivity[l], a1 = above[1].conductivity[l];
            const double b0 = below[0].conductivity[l], b1 = below[1].conductivity[l];
            const double drop0 = above[0].potential[l] - below[0].potential[l];
            const double drop1 = above[1].potential[l] - below[1].potential[l];
            // y01 >= 0 >= y10, so these determinants are sums of positive terms.
            const double m00 = w * y00 + b0, m01 = w * y01, m10 = w * y10, m11 = w * y11 + b1;
            const double inverse = 1 / (m00 * m11 - m01 * m10),
                         square = w * (y00 * y11 - y01 * y10);
            const double p00 = m11 * inverse, p01 = -m01 * inverse;
            const double p10 = -m10 * inverse, p11 = m00 * inverse;
            const double v00 = (square + y00 * b1) * inverse, v01 = y01 * b0 * inverse;
            const double v10 = y10 * b1 * inverse, v11 = (square + y11 * b0) * inverse;
            const double passed0 = p00 * s0 + p01 * s1, passed1 = p10 * s0 + p11 * s1;
            row.gain[0][0][l] = p00 * a0;
            row.gain[0][1][l] = p01 * a1;
            row.gain[1][0][l] = p10 * a0;
            row.gain[1][1][l] = p11 * a1;
            row.offset[0][l] = p00 * drop0 + p01 * drop1 - w * passed0;
            row.offset[1][l] = p10 * drop0 + p11 * drop1 - w * passed1;
            y[0][0][l] = v00 * a0;
            y[0][1][l] = v01 * a1;
            y[1][0][l] = v10 * a0;
            y[1][1][l] = v11 * a1;
            draw.source[0][l] = v00 * drop0 + v01 * drop1 + b0 * passed0;
            draw.source[1][l] = v10 * drop0 + v11 * drop1 + b1 * passed1;
        }
    }

    void ascend(const Block<L>& block, bool first, Draw<L>& draw) {
        for (int stage = 0; stage < 2; ++stage) {
            const double* last = nodes_.back().temperature[stage];
            TBC_EACH_LANE(l) {
                draw.admittance[stage][stage][l] = block.bottom.conductance(stage, l, last[l]);
                draw.admittance[stage][1 - stage][l] = 0;
                draw.source[stage][l] = -block.bottom.inflow(stage, l, last[l]);
            }
        }
        for (std::size_t index = mesh_.bands.size(); index-- > 0;) {
            const Band& band = mesh_.bands[index];
            const Stretch stretch = block.stretch_of(index);
            Lanes local[2][2];  // of this node and the one below, by turns
            const Properties::Piece* piece = band.properties.first_piece();
            for (Index node = band.last; node >= band.first; --node) {
                Lanes(&here)[2] = local[node & 1];
                Store& store = stores_[node + index];
                evaluate(band.properties, nodes_[node].temperature[0], here[0], piece);
                if (first) {
                    block.prefetch(2 * node);
                    block.prefetch(2 * node + 1);
                    TBC_EACH_LANE(l) {  // A copy of the whole would be made by a slow instruction.
                        here[1].conductivity[l] = here[0].conductivity[l];
                        here[1].capacity[l] = here[0].capacity[l];
                        here[1].potential[l] = here[0].potential[l];
                        here[1].enthalpy[l] = store.old[l] = here[0].enthalpy[l];
                    }
                } else {
                    evaluate(band.properties, nodes_[node].temperature[1], here[1], piece);
                }
                if (node < band.last) {
                    cross(here, local[~node & 1], mesh_.paths[node], stretch.path(node), draw,
                          rows_[node]);
                }
                // The node stores for half of each cell beside it in the band.
                const double above = node > band.first ? mesh_.volumes[node - 1] : 0;
                const double below = node < band.last ? mesh_.volumes[node] : 0;
                if (!stretch.stride) {
                    accumulate(here, store, 0.5 * (above + below) * rate_, stretch.ratios, draw);
                    continue;
                }
                const double* upper = stretch.volume(std::max(node - 1, band.first));
                const double* lower = stretch.volume(std::min(node, band.last - 1));
                double volumes[L];
                TBC_EACH_LANE(l) volumes[l] = above * upper[l] + below * lower[l];
                accumulate(here, store, 0.5 * rate_, volumes, draw);
            }
        }
    }

    // Applies the correction, and tells whether it was large. A sharp peak in a table can throw
    // Newton's method to and fro; `Limited` then shortens each move that turns back.
    template <bool Limited>
    bool descend(double (&change)[2][L]) {
        double largest[L] = {}, hottest[L] = {};
        for (Index index = 0;; ++index) {
            Node& node = nodes_[index];
            for (int stage = 0; stage < 2; ++stage) {
                TBC_EACH_LANE(l) {
                    double move = change[stage][l];
                    const double size = std::abs(move),
                                 level = std::abs(node.temperature[stage][l]);
                    largest[l] = size > largest[l] ? size : largest[l];
                    hottest[l] = level > hottest[l] ? level : hottest[l];
                    if constexpr (Limited) {
                        const double last = node.moved[stage][l];
                        const double limit = (move * last < 0 ? 0.5 : 1.3) * std::abs(last) +
                                             newton_tolerance * hottest[l];
                        move = std::copysign(size > limit ? limit : size, move);
                    }
                    node.temperature[stage][l] += move;
                    node.moved[stage][l] = move;
                }
            }
            if (index == mesh_.cells()) break;
            const Row& row = rows_[index];
            TBC_EACH_LANE(l) {
                const double c0 = change[0][l], c1 = change[1][l];
                change[0][l] = row.offset[0][l] + row.gain[0][0][l] * c0 + row.gain[0][1][l] * c1;
                change[1][l] = row.offset[1][l] + row.gain[1][0][l] * c0 + row.gain[1][1][l] * c1;
            }
        }
        for (int l = 0; l < L; ++l) {
            if (largest[l] > newton_tolerance * hottest[l]) return true;
        }
        return false;
    }

    template <int W>
    void finish(Block<L>& block) const {
        double kept[L] = {};
        for (std::size_t band = 0; band < mesh_.bands.size(); ++band) {
            for (Index index = mesh_.bands[band].first; index <= mesh_.bands[band].last; ++index) {
                const Node& node = nodes_[index];
                const Store& store = stores_[index + band];
                TBC_EACH_LANE(l) kept[l] += store.gain[l] + store.capacity[l] * node.moved[1][l];
                block.template write<W>(block.after + index * L, node.temperature[1]);
            }
        }
        const auto& last = nodes_.back().temperature;
        std::copy_n(last[1], L, block.underside);
        balance_bottom<true, true>(last[0], kept, block);
    }

    const Mesh& mesh_;
    std::vector<Node> nodes_;
    std::vector<Row> rows_;
    std::vector<Store> stores_;  // a node on an interface has one for each band
    double rate_ = 0;
};

}  // namespace tbc::stepper
