#include "common/python.hpp"
#include "reductions/assignment/path_fixing.hpp"

namespace matchbound {
namespace {

template <class Cost>
Output<Index> useless_edges(const CoreNetwork<Cost>& core, Wide cutoff, Index passes, nb::handle check) {
  return to_numpy(
      run_polled(check, [&](Poll& poll) { return PathFixing<Cost>(core).useless_edges(cutoff, passes, poll); }));
}

}  // namespace

void bind_assignment_reductions(nb::module_& module) {
  module.def("useless_edges", &useless_edges<std::int64_t>);
  module.def("useless_edges", &useless_edges<Wide>);
}

}  // namespace matchbound
