#include "bindings/block.hpp"

namespace tbc::filters::python {

namespace {

using namespace bindings;

template <class T>
py::object extreme_as(const Array<T>& values, Place window, bool largest,
                      const py::object& execution) {
    const Shape shape = shape_of(values);
    auto found = Array<T>::empty(shape.size());
    call(execution, [&, out = found.mutable_data()](const Context& context) {
        extreme(context, shape, values.data(), window, largest, out);
    });
    return found.object();
}

py::object extremes(const AnyArray& values, Place window, Flag largest,
                    const py::object& execution) {
    if (*std::min_element(window.begin(), window.end()) < 1) {
        throw py::value_error("a window must hold a cell");
    }
    const auto as = [&](auto type) {
        return extreme_as(Array<decltype(type)>(values.object()), window, largest, execution);
    };
    const Index bytes = values.itemsize();
    return bytes == 1 ? as(std::uint8_t{}) : bytes == 4 ? as(float{}) : as(double{});
}

Array<float> smoothed(const Array<float>& values, const py::object& execution) {
    const Shape shape = shape_of(values);
    auto result = Array<float>::empty(shape.size());
    call(execution, [&, out = result.mutable_data()](const Context& context) {
        smooth(context, shape, values.data(), out);
    });
    return result;
}

Array<std::int64_t> pieces(const Array<bool>& mask, Flag diagonal, const py::object& execution) {
    const Shape shape = shape_of(mask);
    const std::vector<Run> runs = call(execution, [&](const Context& context) {
        return find_pieces(context, shape, mask.data(), diagonal);
    });
    const auto* rows = reinterpret_cast<const std::int64_t*>(runs.data());
    return Array<std::int64_t>::copy_of(rows, {runs.size(), 3});
}

Array<bool> joined_to(const Array<bool>& seeds, const Array<bool>& mask, Flag diagonal,
                      const py::object& execution) {
    const Shape shape = shape_of(mask);
    if (shape_of(seeds).sides != shape.sides) throw py::value_error("the seeds have another shape");
    auto kept = Array<bool>::empty(shape.size());
    call(execution, [&, out = kept.mutable_data()](const Context& context) {
        keep_seeded(shape, find_pieces(context, shape, mask.data(), diagonal), seeds.data(), out);
    });
    return kept;
}

Array<std::int32_t> path_totals(const Array<bool>& dark, const py::object& execution) {
    if (dark.ndim() != 2) throw py::value_error("paths need a picture with two axes");
    const Index rows = dark.shape(0), columns = dark.shape(1);
    auto totals = Array<std::int32_t>::empty({columns, rows + 2 * steepest_path});
    call(execution, [&, out = totals.mutable_data()](const Context& context) {
        darkest_paths(context, rows, columns, dark.data(), out);
    });
    return totals;
}

py::tuple phases(const py::object& picture, const py::object& execution) {
    const auto greys = [&](const char* name) { return field<Array<float>>(picture, name); };
    const auto grey = greys("grey"), closed = greys("closed"), denoised = greys("denoised");
    const auto first = field<Array<std::uint8_t>>(picture, "labels");
    const auto parts = field<Array<std::uint8_t>>(picture, "parts");
    const auto levels = field<std::vector<float>>(picture, "levels");
    const Index size = shape_of(grey).size(), darker = static_cast<Index>(levels.size()) - 1;
    if (closed.size() != size || denoised.size() != size || first.size() != size ||
        parts.size() != darker * size) {
        throw py::value_error("the pictures must have one size, and each darker solid its parts");
    }
    const Solids given{
        grey.data(),  closed.data(), denoised.data(), field<float>(picture, "first_cut"),
        first.data(), parts.data(),  levels};
    auto labels = Array<std::uint8_t>::empty(size);
    auto solid = Array<float>::empty(size);
    auto pores = Array<bool>::empty(size);
    call(execution, [&, to_labels = labels.mutable_data(), to_solid = solid.mutable_data(),
                     to_pores = pores.mutable_data()](const Context& context) {
        read_solids(context, size, given, to_labels, to_solid, to_pores);
    });
    return py::make_tuple(labels, solid, pores);
}

}  // namespace

void bind(py::module_ module) {
    module.def("extreme", &extremes);
    module.def("smooth", &smoothed);
    module.def("pieces", &pieces);
    module.def("joined_to", &joined_to);
    module.def("darkest_paths", &path_totals);
    module.def("read_solids", &phases);
}

}  // namespace tbc::filters::python
