#include "common/python.hpp"
#include "reductions/assignment/path_fixing.hpp"

namespace matchbound {
namespace {

template <class Cost>
Output<Index> useless_edges(const CoreNetwork<Cost>& core, Wide cutoff, Index passes, nb::handle check) {
  return to_numpy(
      run_polled(check, [&](Poll& poll) { return PathFixing<Cost>(core).useless_edges(cutoff, passes, poll); }));
}

// Copies `listed` into `column`, around the rising `gaps`. Both are the bytes of values of this `width`.
void copy_around(Input<std::uint8_t> listed, Input<std::int64_t> gaps, std::size_t width,
                 nb::ndarray<std::uint8_t, nb::ndim<1>, nb::c_contig> column) {
  if (column.size() != listed.size() + width * gaps.size()) throw nb::value_error("the sizes do not add up");
  std::size_t from = 0, to = 0;
  for (std::size_t k = 0; k <= gaps.size(); ++k) {
    const std::size_t length = (k < gaps.size() ? width * gaps(k) : column.size()) - to;
    std::copy_n(listed.data() + from, length, column.data() + to);
    from += length, to += length + width;
  }
}

}  // namespace

void bind_assignment_reductions(nb::module_& module) {
  module.def("copy_around", &copy_around, array("listed"), array("gaps"), nb::arg("width"), array("column"),
             nb::call_guard<nb::gil_scoped_release>());
  module.def("useless_edges", &useless_edges<std::int64_t>);
  module.def("useless_edges", &useless_edges<Wide>);
}

}  // namespace matchbound
