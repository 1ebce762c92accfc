#include <nanobind/stl/shared_ptr.h>

#include "common/python.hpp"
#include "relax/columns/dive.hpp"

namespace matchbound {

template <class Search>
std::int64_t learn_sets(Search& search, Input<bool> is_taken, nb::handle check) {
  return run_polled(check, [&](Poll& poll) {
    search.bound().learn_sets(view(is_taken), poll);
    return poll.spent();
  });
}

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
      .def_prop_ro("has_root_sets", &BranchAndPrice::has_root_sets)
      .def_prop_ro("root_bound", &BranchAndPrice::root_bound)
      .def_prop_ro("nodes", &BranchAndPrice::nodes)
      .def("run",
           [](BranchAndPrice& search, Wide allowance, std::int64_t work, std::int64_t nodes, bool root_only,
              nb::handle check) {
             return run_polled(check, [&](Poll& poll) {
               search.run(allowance, work, nodes, root_only, poll);
               return poll.spent();
             });
           })
      .def("start_at",
           [](BranchAndPrice& search, Path path, nb::handle check) {
             return run_polled(check, [&](Poll& poll) {
               search.start_at(std::move(path), poll);
               return poll.spent();
             });
           })
      .def("decisions",
           [](const BranchAndPrice& search) {
             std::vector<std::tuple<std::vector<Index>, bool, bool, double>> listed;
             for (const BranchAndPrice::Decision& one : search.decisions()) {
               std::vector<Index> ids;
               for (const Index edge : one.subject.images) ids.push_back(search.program().subproblem->edges[edge].id);
               listed.emplace_back(std::move(ids), one.is_up, one.is_open, one.bound);
             }
             return listed;
           })
      .def("hand_over", &BranchAndPrice::hand_over)
      .def("learn_sets", learn_sets<BranchAndPrice>)
      .def("take_solution", [](BranchAndPrice& search) -> std::optional<Output<Index>> {
        const std::vector<Index> taken = search.take_solution();
        if (taken.empty()) return std::nullopt;
        return to_numpy(search.program().subproblem->completed(taken));
      });
  nb::class_<Dive>(module, "SetDive")
      .def(
          "__init__",
          [](Dive* self, const BranchAndPrice& search, std::uint64_t seed, nb::handle check) {
            run_polled(check, [&](Poll& poll) { new (self) Dive(search, seed, poll); });
          },
          nb::keep_alive<1, 2>())
      .def_prop_ro("failures", &Dive::failures)
      .def("learn_sets", learn_sets<Dive>)
      .def("run", [](Dive& dive, Wide allowance, std::int64_t work, nb::handle check) {
        std::vector<Index> taken;
        const std::int64_t spent = run_polled(check, [&](Poll& poll) {
          taken = dive.run(allowance, work, poll);
          return poll.spent();
        });
        std::optional<Output<Index>> solution;
        if (!taken.empty()) solution = to_numpy(dive.program().subproblem->completed(taken));
        return std::pair(std::move(solution), spent);
      });
}

}  // namespace matchbound
