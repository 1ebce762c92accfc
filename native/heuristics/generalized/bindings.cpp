#include "common/python.hpp"
#include "heuristics/generalized/splitting.hpp"

namespace matchbound {

void bind_splitting(nb::module_& module) {
  using namespace generalized;
  using Selection = SurrogateKnapsack::Selection;
  nb::class_<Selection>(module, "KnapsackSelection")
      .def_ro("cost", &Selection::cost)
      .def_ro("is_optimal", &Selection::is_optimal);
  module.def("solve_surrogate", [](const Subproblem& subproblem, Wide spare, nb::handle check) {
    return run_polled(check, [&](Poll& poll) {
      poll.spend(4 * count_of(subproblem.edges));
      std::optional<Selection> found = SurrogateKnapsack(subproblem).solve(spare, poll);
      return std::pair(std::move(found), poll.spent());
    });
  });
  nb::class_<Splitting>(module, "Splitting")
      .def(
          "__init__",
          [](Splitting* self, const Subproblem& subproblem, const Selection& selection, std::uint64_t seed) {
            new (self) Splitting(subproblem, selection.is_inside, seed);
          },
          nb::keep_alive<1, 2>())
      .def("run", [](Splitting& splitting, std::int64_t work, nb::handle check) {
        auto [taken, spent] = run_polled(check, [&](Poll& poll) {
          auto found = splitting.run(work, poll);
          return std::pair(std::move(found), poll.spent());
        });
        std::optional<Output<Index>> solution;
        if (taken) solution = to_numpy(splitting.subproblem().completed(*taken));
        return std::pair(std::move(solution), spent);
      });
}

}  // namespace matchbound
