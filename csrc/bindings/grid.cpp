#include "bindings/call.hpp"
#include "grid/dissipation.hpp"
#include "grid/liebmann.hpp"
#include "grid/periodic.hpp"
#include "grid/phases.hpp"
#include "grid/pore_width.hpp"
#include "grid/solver.hpp"

namespace tbc::grid::python {

namespace {

using namespace bindings;

// The array that a tbcfast._inputs.grid.Medium holds under `name`, or null for None.
template <class T>
const T* borrow(const py::handle& medium, const char* name) {
    const py::object value = medium.attr(name);
    if (value.is_none()) return nullptr;
    if (!Array<T>::matches(value)) py::raise_type_error("%s has the wrong layout", name);
    return Array<T>(value).data();
}

Medium to_medium(const py::handle& given) {
    Medium medium;
    const auto cells = field<AnyArray>(given, "cells");
    const py::object spacing = given.attr("spacing");
    for (int axis = 0; axis < 3; ++axis) {
        medium.shape[axis] = cells.shape(axis);
        medium.spacing[axis] = py::cast<double>(spacing[axis]);
    }
    medium.resistive_links = borrow<Index>(given, "resistive_links");
    medium.link_resistance = borrow<double>(given, "link_resistance");
    if (medium.resistive_links) {
        medium.resistive_count = field<AnyArray>(given, "resistive_links").shape(0);
    }
    medium.conductivity = borrow<double>(given, "conductivity");
    if (!medium.conductivity) {
        medium.field = borrow<double>(given, "cells");
        return medium;
    }
    medium.phases = borrow<std::uint8_t>(given, "cells");
    medium.phase_count = static_cast<int>(field<AnyArray>(given, "conductivity").shape(0));
    medium.resistance = borrow<double>(given, "resistance");
    return medium;
}

Scheme to_scheme(const std::string& name) {
    if (name == "harmonic") return Scheme::harmonic;
    if (name == "split vertex") return Scheme::split_vertex;
    return name == "vertex" ? Scheme::vertex : Scheme::forward;
}

Ordering to_ordering(bool red_black) { return red_black ? Ordering::red_black : Ordering::jacobi; }

py::tuple with_field(const Outcome& outcome, const Array<double>& nodes) {
    return py::make_tuple(outcome.k, outcome.error, outcome.iterations, nodes);
}

// The array is empty unless the field is `wanted`.
Array<double> read_nodes(const Solution& solution, const Shape& shape, bool wanted,
                         const py::handle& execution) {
    if (!wanted) return Array<double>::empty(0);
    auto nodes = Array<double>::empty(shape);
    double* temperature = nodes.mutable_data();
    call(execution, [&](const Context& context) { solution.read(context, temperature); });
    return nodes;
}

// Passes the solver's messages to a tbcfast._inputs.grid.Transport, as views of their bytes.
class PythonTransport : public Transport {
  public:
    PythonTransport(const py::handle& transport, int ranks)
        : transport_(transport), ranks_(ranks) {}

    void exchange(const Parcel& before, const Parcel& after) override {
        const py::gil_scoped_acquire gil;
        transport_.attr("exchange")(
            view(before.send, before.send_bytes), view(after.send, after.send_bytes),
            view(before.receive, before.receive_bytes), view(after.receive, after.receive_bytes));
    }

    void sum(double* values, Index count) override {
        const py::gil_scoped_acquire gil;
        const py::error_scope pending;  // A rank that has been interrupted still has to say so.
        transport_.attr("sum")(Array<double>::view_of(values, count, transport_));
    }

    void gather(const void* own, void* all, const Index* bytes) override {
        const py::gil_scoped_acquire gil;
        const std::vector<Index> counts(bytes, bytes + ranks_);
        transport_.attr("gather")(view(own, counts[field<int>(transport_, "rank")]),
                                  view(all, Ranks::sum_of(counts, ranks_)), counts);
    }

  private:
    Array<std::uint8_t> view(const void* first, Index bytes) const {
        return Array<std::uint8_t>::view_of(static_cast<const std::uint8_t*>(first), bytes,
                                            transport_);
    }

    py::handle transport_;
    int ranks_;
};

py::tuple classify_labels(const AnyArray& image, const Array<std::uint64_t>& keys,
                          const Array<std::uint8_t>& phases, const py::handle& execution) {
    const Labels labels{image.data(),
                        {image.shape(0), image.shape(1), image.shape(2)},
                        {image.strides(0), image.strides(1), image.strides(2)},
                        static_cast<int>(image.itemsize())};
    require(phases.size() == keys.size(), "wanted a phase for each key");
    PhaseOfLabel known;
    for (Index i = 0; i < keys.size(); ++i) known.emplace_back(keys.data()[i], phases.data()[i]);
    auto cells = Array<std::uint8_t>::empty(labels.shape);
    std::uint8_t* into = cells.mutable_data();
    const auto present = call(
        execution, [&](const Context& context) { return classify(context, labels, known, into); });
    py::list listed;
    for (std::size_t phase = 0; phase < present.size(); ++phase) {
        if (present[phase]) listed.append(phase);
    }
    return py::make_tuple(cells, listed);
}

py::tuple solve_multigrid(const py::handle& given, const std::string& name, double rtol,
                          Index max_iterations, const std::optional<Array<double>>& start,
                          Flag keep_field, const py::handle& execution) {
    const Medium medium = to_medium(given);
    const Scheme scheme = to_scheme(name);
    const double* guess = start ? start->data() : nullptr;
    const auto solution = call(execution, [&](const Context& context) {
        return std::make_unique<Solution>(context, medium, scheme, Stop{rtol, max_iterations},
                                          guess);
    });
    const Shape shape = node_shape(medium.shape, scheme);
    return with_field(solution->outcome, read_nodes(*solution, shape, keep_field, execution));
}

py::tuple solve_slab(const py::handle& given, double rtol, Index max_iterations, Flag keep_field,
                     const py::handle& between_ranks, const py::handle& execution) {
    const Medium slab = to_medium(given);
    const int count = field<int>(between_ranks, "size");
    PythonTransport transport(between_ranks, count);
    Ranks ranks(transport, field<int>(between_ranks, "rank"), count);
    std::optional<Solution> solution;
    call(execution, [&](const Context& context) {
        ranks.together([&] { solution.emplace(context, slab, Stop{rtol, max_iterations}, ranks); });
    });
    const Shape shape = node_shape(slab.shape, Scheme::harmonic);
    return with_field(solution->outcome, read_nodes(*solution, shape, keep_field, execution));
}

py::tuple solve_liebmann(const py::handle& given, const std::string& name, double rtol,
                         Index max_sweeps, Flag red_black, double relaxation,
                         const py::handle& execution) {
    const Medium medium = to_medium(given);
    const Scheme scheme = to_scheme(name);
    auto nodes = Array<double>::empty(node_shape(medium.shape, scheme));
    double* temperature = nodes.mutable_data();
    const Outcome outcome = call(execution, [&](const Context& context) {
        return liebmann(context, medium, scheme, {rtol, max_sweeps}, to_ordering(red_black),
                        relaxation, temperature);
    });
    return with_field(outcome, nodes);
}

py::tuple solve_periodic(const py::handle& given, double rtol, Index max_iterations,
                         const py::handle& execution) {
    const Medium medium = to_medium(given);
    const Tensor tensor = call(execution, [&](const Context& context) {
        return periodic_tensor(context, medium, {rtol, max_iterations});
    });
    return py::make_tuple(Array<double>::copy_of(&tensor.k[0][0], {3, 3}), tensor.error,
                          tensor.iterations);
}

py::tuple find_dissipation(const py::handle& given, const Array<double>& nodes,
                           const Array<std::uint8_t>& groups, const py::handle& execution) {
    const Medium medium = to_medium(given);
    const Dissipation energy = call(execution, [&](const Context& context) {
        return dissipation(context, medium, nodes.data(), groups.data());
    });
    return py::make_tuple(Array<double>::copy_of(energy.in_groups.data(), energy.in_groups.size()),
                          Array<double>::copy_of(energy.on_faces.data(), energy.on_faces.size()));
}

Array<double> find_pore_width(const Array<bool>& pores, const std::array<double, 3>& spacing,
                              const py::handle& execution) {
    const Shape shape{pores.shape(0), pores.shape(1), pores.shape(2)};
    auto widths = Array<double>::empty(shape);
    double* width = widths.mutable_data();
    call(execution, [&](const Context& context) {
        pore_width(context, reinterpret_cast<const std::uint8_t*>(pores.data()), shape, spacing,
                   width);
    });
    return widths;
}

void make_sweeper(Sweeper* place, const py::handle& given, const std::string& scheme,
                  const py::handle& execution) {
    const Medium medium = to_medium(given);
    call(execution,
         [&](const Context& context) { new (place) Sweeper(context, medium, to_scheme(scheme)); });
}

void sweep(Sweeper& sweeper, Index count, Flag red_black, double relaxation,
           const py::handle& execution) {
    call(execution, [&](const Context& context) {
        sweeper.sweep(suited_to(sweeper.network().shape(), context), count, to_ordering(red_black),
                      relaxation);
    });
}

Array<double> swept_temperature(const Sweeper& sweeper) {
    auto nodes = Array<double>::empty(sweeper.network().shape());
    sweeper.read(Context(), nodes.mutable_data());
    return nodes;
}

}  // namespace

void bind(py::module_ module) {
    module.def("classify", &classify_labels);
    module.def("multigrid", &solve_multigrid);
    module.def("liebmann", &solve_liebmann);
    module.def("dissipation", &find_dissipation);
    module.def("multigrid_of_slab", &solve_slab);
    module.def("pore_width", &find_pore_width);
    module.def("periodic", &solve_periodic);
    py::class_<Sweeper>(module, "Sweeper")
        .def("__init__", &make_sweeper, py::keep_alive<1, 2>())
        .def("sweep", &sweep)
        .def_prop_ro("temperature", &swept_temperature);
}

}  // namespace tbc::grid::python
