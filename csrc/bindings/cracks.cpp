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

Array<std::int64_t> chains(const Array<std::int64_t>& joints, Index count) {
    if (joints.ndim() != 2 || joints.shape(1) == 0 || count < 0) {
        throw py::value_error("joints must have a row for each link");
    }
    auto result = Array<std::int64_t>::empty(joints.shape(0));
    find_chains(joints.data(), joints.shape(0), joints.shape(1), count, result.mutable_data());
    return result;
}

}  // namespace

void bind(py::module_ module) {
    module.def("plain_sums", &plain_sums);
    module.def("unshaded", &unshaded);
    module.def("blur", &blurred);
    module.def("crests", &crests);
    module.def("joints", &joints);
    module.def("chains", &chains);
}

}  // namespace tbc::cracks::python
