// The commonest step, of linear walls that differ only in the held load on their top. It is
// LinearSweep's, but works straight on the batch's arrays and keeps a face's values in registers.
#pragma once

#include "layered/wall/boundary.hpp"
#include "layered/wall/linear_cells.hpp"

namespace tbc::wall {

// The arrays of one step. All but `surface_copy` are aligned, and padded to whole blocks.
struct Batch {
    Index faces;
    const double* before;
    double *after, *surface, *derivative, *top_flux, *bottom_flux;
    double* surface_copy;  // or null
    bool streams;
};

template <int L>
class UniformSweep {
  public:
    static bool suits(const Plan& plan, const Boundary& top, const Boundary& bottom) {
        return plan.alike == 0 && plan.linear_bottom && !plan.held_bottom && top.is_held() &&
               bottom.is_shared_and_held();
    }

    // `cells` must be prepared, and `offsets` have room for them.
    UniformSweep(const LinearCells& cells, ComplexLanes<L>* offsets, const Boundary& top,
                 const Boundary& bottom)
        : cells_(cells),
          offsets_(offsets),
          h_(top.h[1]),
          ambient_(top.ambient[1]),
          flux_(top.flux[1]),
          bottom_h_(bottom.h[1][0]),
          bottom_ambient_(bottom.ambient[1][0]),
          bottom_flux_(bottom.flux[1][0]) {}

    // Returns the first block that it left undone: `end`, one that is not full, or one that failed.
    template <int W>
    Index advance(const Batch& batch, Index begin, Index end) const {
        const Index full = std::min(end, batch.faces / L);
        for (; begin < full; ++begin) {
            if (!(batch.streams ? step<W, true>(batch, begin * L)
                                : step<W, false>(batch, begin * L))) {
                break;
            }
        }
        return begin;
    }

  private:
    class Load {
      public:
        explicit Load(Values values) : values_(values) { std::fill_n(shared_, L, values[0]); }
        const double* from(Index face) const {
            return values_.stride ? values_.data + face : shared_;
        }

      private:
        Values values_;
        double shared_[L];
    };

    template <int W, bool Streams>
    bool step(const Batch& batch, Index first) const {
        using Value = Pack<W>;
        const Index count = cells_.size(), size = (count + 1) * L;
        const Index lead = first + (blocks_ahead + 1) * L <= batch.faces ? blocks_ahead * L : 0;
        const double* const before = batch.before + first * (count + 1);
        double* const after = batch.after + first * (count + 1);
        const double* const coming = before + lead * (count + 1);
        const Value* const last = packs<W>(before + size - L);
        for (const Load* load : {&h_, &ambient_, &flux_})
            prefetch_lanes<L>(load->from(first + lead));
        if (batch.surface_copy) prefetch_lanes<L>(batch.surface_copy + first + lead);
        prefetch_lanes<L>(coming);

        Value ur[L / W], ui[L / W], spoilt{};  // z on the way up
        const double scale = -cells_.scale_at(count);
        TBC_EACH_PACK(p) {
            ur[p] = ui[p] = scale * (bottom_h_ * (bottom_ambient_ - last[p]) + bottom_flux_);
        }
        cells_.ascend<W, L>(before, coming + L, ur, ui, offsets_);

        const double yr = cells_.admittance().real(), yi = cells_.admittance().imag();
        TBC_EACH_PACK(p) {
            Value h, ambient, flux;
            std::memcpy(&h, h_.from(first) + p * W, sizeof h);
            std::memcpy(&ambient, ambient_.from(first) + p * W, sizeof ambient);
            std::memcpy(&flux, flux_.from(first) + p * W, sizeof flux);
            h = h < greatest_h ? h : Value{} + greatest_h;
            const Value sr = ur[p], si = ui[p], inflow = h * (ambient - packs<W>(before)[p]) + flux;
            const Value m = yr + h, inverse = 1 / (m * m + yi * yi);
            ur[p] = (m * (inflow - sr) + yi * (inflow - si)) * inverse;
            ui[p] = (m * (inflow - si) - yi * (inflow - sr)) * inverse;
            const Value surface = packs<W>(before)[p] + ui[p], derivative = (m - yi) * inverse;
            const Value top_flux = 0.5 * (sr + si + (yr + yi) * ur[p] + (yr - yi) * ui[p]);
            store<Streams>(packs<W>(after)[p], surface);
            store<Streams>(packs<W>(batch.surface + first)[p], surface);
            store<Streams>(packs<W>(batch.derivative + first)[p], derivative);
            store<Streams>(packs<W>(batch.top_flux + first)[p], top_flux);
            if (batch.surface_copy) {
                std::memcpy(batch.surface_copy + first + p * W, &surface, sizeof surface);
            }
            spoilt += 0 * (derivative + top_flux);
        }

        const LinearCells::Cell* const cells = cells_.data();
        const ComplexLanes<L>* const offsets = offsets_;
        for (Index index = 0; index < count; ++index) {
            prefetch(coming + (count + 2 + index) * (L / 2));
            const double br = cells[index].pass.real(), bi = cells[index].pass.imag();
            TBC_EACH_PACK(p) {
                cross_down<W>(offsets[index], p, br, bi, ur[p], ui[p]);
                const Value updated = packs<W>(before + (index + 1) * L)[p] + ui[p];
                store<Streams>(packs<W>(after + (index + 1) * L)[p], updated);
            }
        }
        TBC_EACH_PACK(p) {
            const Value excess = last[p] - bottom_ambient_ + 0.5 * (ur[p] + ui[p]);
            const Value outflow = bottom_h_ * excess - bottom_flux_;
            store<Streams>(packs<W>(batch.bottom_flux + first)[p], outflow);
            spoilt += 0 * (outflow + (last[p] + ui[p]));
        }
        return !any_nan<W>(spoilt);
    }

    const LinearCells& cells_;
    ComplexLanes<L>* offsets_;
    Load h_, ambient_, flux_;
    double bottom_h_, bottom_ambient_, bottom_flux_;
};

}  // namespace tbc::wall
