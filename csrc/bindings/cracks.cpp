#include "cracks/cracks.hpp"

#include "bindings/block.hpp"

namespace tbc::cracks::python {

namespace {

using namespace bindings;
using filters::python::shape_of;

Array<double> plain_sums(const Array<float>& smooth, const Array<float>& solid, Index side,
                         float limit, const py::object& execution) {
    const Shape shape = shape_of(smooth), coarse = in_blocks(shape, 2);
    if (side < 1 || shape_of(solid).sides != coarse.sides) {
        throw py::value_error("the solid must have a value for every second cell");
    }
    const Place blocks = in_blocks(coarse, side).sides;
    auto totals = Array<double>::empty({2, blocks[0], blocks[1], blocks[2]});
    call(execution, [&, out = totals.mutable_data()](const Context& context) {
        sum_plain(context, shape, smooth.data(), solid.data(), side, limit, out);
    });
    return totals;
}

Array<float> unshaded(const Array<float>& darkness, const Array<float>& solid, Index side,
                      std::array<float, 2> limits, const py::object& execution) {
    const Index planes = darkness.shape(0), area = shape_of(darkness).size() / planes;
    if (side < 1 || solid.size() != (planes + side - 1) / side * area) {
        throw py::value_error("the solid must have a plane for each block");
    }
    auto result = Array<float>::empty(darkness.size());
    call(execution, [&, out = result.mutable_data()](const Context& context) {
        unshade(context, {{planes, 1, area}}, darkness.data(), solid.data(), side, limits, out);
    });
    return result;
}

Array<Darkness> blurred(const Array<Darkness>& darkness, const Weights& weights,
                        const py::object& execution) {
    const Shape shape = shape_of(darkness);
    if (weights.empty()) throw py::value_error("a blur needs a weight");
    auto result = Array<Darkness>::empty(shape.sides);
    Darkness* out = result.mutable_data();
    call(execution,
         [&](const Context& context) { blur(context, shape, darkness.data(), weights, out); });
    return result;
}

py::object crests(const Array<Darkness>& darkness, const Array<bool>& pores,
                  const py::object& search, const py::object& execution) {
    const auto read = [&](const char* name) { return field<Darkness>(search, name); };
    const CrestSearch wanted{read("sharpening"),
                             read("faintest"),
                             read("bridging"),
                             read("reach"),
                             field<std::array<double, 3>>(search, "noise"),
                             field<double>(search, "weak"),
                             field<double>(search, "flank")};
    const Shape shape = shape_of(darkness);
    if (shape.stride(0) > INT32_MAX / 2) throw py::value_error("a plane has too many cells");
    if (shape_of(pores).sides != shape.sides) throw py::value_error("the pores have another shape");
    const CrestsByLine found = call(execution, [&](const Context& context) {
        return find_crests(context, shape, darkness.data(), pores.data(), wanted);
    });
    Index count = 0;
    for (const auto& line : found) count += static_cast<Index>(line.size());
    auto links = Array<std::int64_t>::empty({2, count});
    auto measures = Array<double>::empty({Crest::measure_count, count});
    call(execution, [&, to_links = links.mutable_data(),
                     to_measures = measures.mutable_data()](const Context& context) {
        list_crests(context, shape, found, to_links, to_measures);
    });
    return py::module_::import_("tbcfast._inputs.cracks").attr("Crests")(links, measures);
}

py::tuple joints(const Array<std::int64_t>& links, const Array<bool>& pores) {
    const int axes = pores.ndim();
    if (axes < 2 || links.ndim() != 2 || links.shape(0) != 2) {
        throw py::value_error("links must have two rows, and the pores two or three axes");
    }
    const Index count = links.shape(1);
    auto numbers = Array<std::int64_t>::empty({2 * (axes - 1), count});
    const auto anchored = find_joints(shape_of(pores), axes, pores.data(), links.data(), count,
                                      numbers.mutable_data());
    const auto* flags = reinterpret_cast<const bool*>(anchored.data());
    return py::make_tuple(numbers, Array<bool>::copy_of(flags, anchored.size()));
}

py::tuple chains(const Array<std::int64_t>& joints, const Array<bool>& anchored,
                 const Array<double>& measures, const Array<std::int64_t>& chosen) {
    const Index count = joints.shape(1);
    if (joints.ndim() != 2 || measures.size() != Crest::measure_count * count) {
        throw py::value_error("the joints and the measures must have a column for each link");
    }
    const Network network{count,         joints.shape(0), anchored.size(),
                          joints.data(), anchored.data(), measures.data()};
    auto numbers = Array<std::int64_t>::empty(chosen.size());
    const auto sums = find_chains(network, chosen.data(), chosen.size(), numbers.mutable_data());
    const auto* rows = reinterpret_cast<const double*>(sums.data());
    return py::make_tuple(numbers, Array<double>::copy_of(rows, {sums.size(), 5}));
}

void vote(const py::object& table, const Array<std::complex<double>>& points,
          const Array<std::int64_t>& first, int weight) {
    const auto turns = field<Array<std::complex<double>>>(table, "turns");
    auto votes = field<Array<std::int16_t>>(table, "votes");
    if (!Array<std::int16_t>::matches(table.attr("votes")) || votes.shape(0) != turns.size() ||
        first.size() != points.size()) {
        throw py::value_error("the votes need a row for each angle, and each point a first angle");
    }
    const Ballot ballot{turns.size(),
                        votes.shape(1),
                        turns.data(),
                        field<double>(table, "offset"),
                        field<double>(table, "step"),
                        field<Index>(table, "window")};
    cast_votes(ballot, points.data(), first.data(), points.size(), weight, votes.mutable_data());
}

}  // namespace

void bind(py::module_ module) {
    module.def("plain_sums", &plain_sums);
    module.def("unshaded", &unshaded);
    module.def("blur", &blurred);
    module.def("crests", &crests);
    module.def("joints", &joints);
    module.def("chains", &chains);
    module.def("vote", &vote);
}

}  // namespace tbc::cracks::python
