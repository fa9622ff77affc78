#include <array>

#include "bindings/call.hpp"
#include "stepper/history/sample.hpp"
#include "stepper/history/tangent.hpp"
#include "stepper/wall.hpp"

namespace tbc::stepper::python {

namespace {

using namespace bindings;
using Doubles = Array<double>;

Table read_table(const py::handle& pair) {
    const auto column = [&](const char* name) {
        const auto array = field<Doubles>(pair, name);
        return std::vector<double>(array.data(), array.data() + array.size());
    };
    return {column("temperatures"), column("values")};
}

std::vector<Slab> read_slabs(const py::iterable& given) {
    std::vector<Slab> slabs;
    for (const py::handle slab : given) {
        slabs.push_back({read_table(slab.attr("conductivity")), read_table(slab.attr("capacity")),
                         field<double>(slab, "thickness"),
                         field<double>(slab, "contact_resistance")});
    }
    return slabs;
}

Grading read_grading(const py::handle& given) {
    const auto real = [&](const char* name) { return field<double>(given, name); };
    return {real("top_time"),
            real("bottom_time"),
            real("longest_time"),
            real("growth"),
            field<Index>(given, "least_cells"),
            field<std::vector<Index>>(given, "cells")};
}

Values per_face(const Doubles& array, const Wall& wall) {
    require(array.size() == 1 || array.size() == wall.faces(), "wanted one value for each face");
    return {array.data(), array.size() > 1};
}

// Holds the arrays of a tbcfast._inputs.stepper.Boundary while a step reads them.
struct HeldBoundary {
    HeldBoundary(const py::handle& given, const Wall& wall) {
        const auto read = [&](const char* name) {
            const py::object value = given.attr(name);
            const std::size_t place = count++;
            // An array of one number would cost more than a face's step.
            if (py::isinstance<py::float_>(value)) {
                numbers[place] = py::cast<double>(value);
                return Values{&numbers[place], 0};
            }
            arrays[place] = Doubles(value);
            return per_face(arrays[place], wall);
        };
        boundary = {{read("h_start"), read("h_end")},
                    {read("ambient_start"), read("ambient_end")},
                    {read("flux_start"), read("flux_end")},
                    read("emissivity"),
                    field<Flag>(given, "flux_ramps")};
        if (given.attr("surroundings_end").is_none()) return;
        boundary.set_surroundings(read("surroundings_start"), read("surroundings_end"));
    }

    std::array<Doubles, 9> arrays;
    std::array<double, 9> numbers;
    std::size_t count = 0;
    Boundary boundary;
};

template <class Fill>
Doubles filled(const Dimensions& shape, const Fill& fill) {
    auto array = Doubles::empty(shape);
    fill(array.mutable_data());
    return array;
}

std::vector<Doubles> cell_widths(const py::iterable& slabs, const py::handle& grading) {
    const Mesh mesh(read_slabs(slabs), read_grading(grading));
    std::vector<Doubles> widths;
    for (const Index index : mesh.band_of_slab) {
        const Band& band = mesh.bands[index];
        widths.push_back(Doubles::copy_of(&mesh.widths[band.first], band.last - band.first));
    }
    return widths;
}

// Hands a vector to NumPy without copying it.
template <class Value>
Array<Value> adopted(std::vector<Value>&& values, const Dimensions& shape) {
    auto kept = std::make_unique<std::vector<Value>>(std::move(values));
    const py::capsule owner(
        kept.get(), [](void* vector) noexcept { delete static_cast<std::vector<Value>*>(vector); });
    return Array<Value>::view_of(kept.release()->data(), shape, owner);
}

py::object march_through(const ElementWall& wall, const py::handle& schedule,
                         const Doubles& initial, const py::handle& control,
                         const py::handle& execution) {
    const auto duration = field<Doubles>(schedule, "duration");
    const auto next_look = field<Doubles>(schedule, "next_look");
    const auto is_pulse = field<Array<bool>>(schedule, "is_pulse");
    const auto emissivity = field<std::array<double, 2>>(schedule, "emissivity");
    const auto origin = field<Doubles>(control, "origin");
    const Index size = wall.size() * points;
    require(initial.size() == size && origin.size() == size, "wanted a value for each point");
    require(is_pulse.size() == duration.size() && next_look.size() == duration.size(),
            "wanted is_pulse and next_look for each segment");
    std::vector<Doubles> held;
    const auto ends = [&](const char* name) {
        const Doubles& array = held.emplace_back(field<Doubles>(schedule, name));
        require(array.size() == 4 * duration.size(), "wanted segments x faces x ends");
        return reinterpret_cast<const Schedule::Ends*>(array.data());
    };
    const Schedule loads{duration.size(),
                         duration.data(),
                         next_look.data(),
                         is_pulse.data(),
                         ends("h"),
                         ends("ambient"),
                         ends("flux"),
                         ends("surroundings"),
                         {emissivity[0], emissivity[1]}};
    const auto real = [&](const char* name) { return field<double>(control, name); };
    const auto rows = field<Doubles>(control, "limits");
    const auto* const first = reinterpret_cast<const Limit*>(rows.data());
    const Limit* const last = first + rows.size() / 3;
    require(std::all_of(first, last,
                        [&](const Limit& own) { return 0 <= own.slab && own.slab < wall.slabs(); }),
            "wanted a slab for each limit");
    const Control limits{origin.data(),
                         real("tolerance"),
                         real("scale"),
                         real("flux_tolerance"),
                         real("time_before"),
                         real("heat_before"),
                         real("first_step"),
                         field<Index>(control, "most_steps"),
                         real("least_elapsed"),
                         real("resolved"),
                         real("horizon"),
                         first,
                         last,
                         field<Flag>(control, "keeps_all"),
                         field<Flag>(control, "may_leap")};
    const double* const start = initial.data();
    Trajectory path = call(execution, [&](const Context& context) {
        return march(context, wall, loads, start, limits);
    });
    const Index steps = path.segment.size(), segments = path.heat.size() / wall.slabs();
    return py::module_::import_("tbcfast._inputs.stepper")
        .attr("Trajectory")(
            adopted(std::move(path.segment), {steps}), adopted(std::move(path.elapsed), {steps}),
            adopted(std::move(path.length), {steps}), adopted(std::move(path.passed), {steps}),
            adopted(std::move(path.conductance), {limits.keeps_all ? steps : 1, 3, 2}),
            adopted(std::move(path.potential), {steps, step_size(wall)}),
            adopted(std::move(path.heat), {segments, wall.slabs()}),
            adopted(std::move(path.reached), {2, wall.slabs()}),
            adopted(std::move(path.last), {wall.size(), points}), path.scale);
}

Doubles carry_through(const ElementWall& wall, const py::handle& tangent, const Doubles& change,
                      const py::handle& execution) {
    const auto length = field<Doubles>(tangent, "length");
    const auto conductance = field<Doubles>(tangent, "conductance");
    const auto state = field<Array<Index>>(tangent, "state");
    const auto temperature = field<Doubles>(tangent, "temperature");
    const Index size = wall.size() * points, steps = length.size(),
                states = temperature.size() / size;
    require(change.size() == size && states > 0, "wanted a value for each point");
    require(conductance.size() == 2 * steps && state.size() == steps &&
                std::all_of(state.data(), state.data() + steps,
                            [&](Index index) { return 0 <= index && index < states; }),
            "wanted two conductances and one of the states for each step");
    const Tangent held{steps, length.data(), conductance.data(), state.data(), temperature.data()};
    return filled({wall.size(), points}, [&](double* out) {
        std::copy_n(change.data(), size, out);
        call(execution, [&](const Context& context) { carry(context, wall, held, out); });
    });
}

// Holds the arrays of a tbcfast._inputs.stepper.Places, whose indices must be below `end`.
struct HeldPlaces {
    HeldPlaces(const py::handle& given, Index end)
        : indices(field<Array<Index>>(given, "indices")),
          shares(field<Doubles>(given, "shares")),
          places{indices.size(), indices.data(), shares.data()} {
        require(shares.size() == places.count &&
                    std::all_of(places.index, places.index + places.count,
                                [&](Index index) { return 0 <= index && index < end; }),
                "wanted places within the trajectory");
    }

    Array<Index> indices;
    Doubles shares;
    Places places;
};

py::tuple sample_at(const ElementWall& wall, const Doubles& potential, const py::handle& times,
                    const py::handle& depths, Flag with_flux, const py::handle& execution) {
    const HeldPlaces when(times, potential.size() / step_size(wall));
    const HeldPlaces where(depths, wall.size());
    const Index rows = when.places.count, columns = where.places.count;
    auto temperature = Doubles::empty({rows, columns});
    auto flux = Doubles::empty({rows, with_flux ? columns : 0});
    const double* const steps = potential.data();
    double* const outputs[] = {temperature.mutable_data(),
                               with_flux ? flux.mutable_data() : nullptr};
    call(execution, [&](const Context& context) {
        sample(context, wall, steps, when.places, where.places, outputs[0], outputs[1]);
    });
    return py::make_tuple(temperature, flux);
}

}  // namespace

void bind(py::module_ module) {
    module.def("cell_widths", &cell_widths);

    py::class_<ElementWall>(module, "ElementWall")
        .def("__init__",
             [](ElementWall* place, const py::iterable& slabs,
                const std::vector<std::vector<double>>& widths, double curvature) {
                 new (place) ElementWall(read_slabs(slabs), widths, curvature);
             })
        .def("march", &march_through)
        .def("carry", &carry_through)
        .def("sample", &sample_at);

    py::class_<Wall>(module, "Wall")
        .def("__init__",
             [](Wall* place, const py::iterable& slabs, const py::handle& grading, Index faces,
                double curvature) {
                 new (place) Wall(read_slabs(slabs), read_grading(grading), faces, curvature);
             })
        .def_prop_ro("time", &Wall::time)
        .def("set_thickness",
             [](Wall& wall, Index slab, const Doubles& thickness) {
                 wall.set_thickness(slab, per_face(thickness, wall));
             })
        .def("set_curvature",
             [](Wall& wall, const Doubles& curvature) {
                 wall.set_curvature(per_face(curvature, wall));
             })
        .def("bottom_area",
             [](const Wall& wall) {
                 return filled({wall.faces()}, [&](double* out) {
                     for (Index face = 0; face < wall.faces(); ++face)
                         out[face] = wall.bottom_area()[face];
                 });
             })
        .def("set_temperature",
             [](Wall& wall, const Doubles& values) {
                 const Index faces = values.shape(0), nodes = values.shape(1);
                 require((faces == 1 || faces == wall.faces()) &&
                             (nodes == 1 || nodes == wall.mesh().nodes()),
                         "wanted faces x nodes");
                 wall.set_temperature(values.data(), faces > 1 ? nodes : 0, nodes > 1);
             })
        .def("step",
             [](Wall& wall, double dt, const py::handle& top, const py::handle& bottom,
                const py::handle& execution) {
                 const HeldBoundary above(top, wall), below(bottom, wall);
                 return filled({wall.faces()}, [&](double* surface) {
                     call(execution, [&](const Context& context) {
                         wall.step(context, dt, above.boundary, below.boundary, surface);
                     });
                 });
             })
        .def("undo", &Wall::undo)
        .def("reading",
             [](const Wall& wall, int which) {
                 return Doubles::copy_of(wall.reading(static_cast<Wall::Reading>(which)),
                                         wall.faces());
             })
        .def("temperature",
             [](const Wall& wall) {
                 return filled({wall.faces(), wall.mesh().nodes()},
                               [&](double* out) { wall.temperature(out); });
             })
        .def("temperature_at",
             [](const Wall& wall, Index slab, double share) {
                 return filled({wall.faces()},
                               [&](double* out) { wall.temperature_at(slab, share, out); });
             })
        .def("energy",
             [](const Wall& wall) {
                 return filled({wall.faces()}, [&](double* out) { wall.energy(out); });
             })
        .def("reached",
             [](const Wall& wall) {
                 return filled({2, wall.mesh().slabs()}, [&](double* out) { wall.reached(out); });
             })
        .def("save",
             [](const Wall& wall) {
                 return filled({wall.state_size()}, [&](double* out) { wall.save(out); });
             })
        .def("restore",
             [](Wall& wall, const Doubles& state) { wall.restore(state.data(), state.size()); });
}

}  // namespace tbc::stepper::python
