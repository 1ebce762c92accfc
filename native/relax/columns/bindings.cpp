#include <nanobind/stl/shared_ptr.h>

#include "common/python.hpp"
#include "relax/columns/branch_and_price.hpp"

namespace matchbound {

void bind_columns(nb::module_& module) {
  using namespace columns;
  nb::class_<BranchAndPrice>(module, "BranchAndPrice")
      .def("__init__",
           [](BranchAndPrice* self, std::shared_ptr<const Subproblem> subproblem, Input<Index> home,
              Input<double> price, bool uses_symmetry, std::uint64_t seed) {
             new (self) BranchAndPrice(subproblem, view(home), view(price), uses_symmetry, seed);
           })
      .def_prop_ro("is_finished", &BranchAndPrice::is_finished)
      .def_prop_ro("has_root_bound", &BranchAndPrice::has_root_bound)
      .def_prop_ro("root_bound", &BranchAndPrice::root_bound)
      .def_prop_ro("nodes", &BranchAndPrice::nodes)
      .def("run",
           [](BranchAndPrice& search, Wide allowance, std::int64_t work, bool root_only, nb::handle check) {
             return run_polled(check, [&](Poll& poll) {
               search.run(allowance, work, root_only, poll);
               return poll.spent();
             });
           })
      .def("take_solution", [](BranchAndPrice& search) -> std::optional<Output<Index>> {
        const std::vector<Index> taken = search.take_solution();
        if (taken.empty()) return std::nullopt;
        return to_numpy(search.program().subproblem->completed(taken));
      });
}

}  // namespace matchbound
