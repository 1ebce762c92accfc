#include <nanobind/stl/shared_ptr.h>

#include "common/python.hpp"
#include "heuristics/generalized/annealing.hpp"
#include "heuristics/generalized/chains.hpp"

namespace matchbound {

void bind_generalized_heuristics(nb::module_& module) {
  using namespace generalized;
  nb::class_<Chains>(module, "Chains")
      .def(
          "__init__",
          [](Chains* self, std::shared_ptr<const Subproblem> subproblem, Input<double> price, std::uint64_t seed) {
            new (self) Chains(subproblem, view(price), seed);
          },
          nb::arg("subproblem"), array("price"), nb::arg("seed"))
      .def(
          "load", [](Chains& chains, Input<Index> taken) { chains.load(view(taken)); }, array("taken"))
      .def("kick", &Chains::kick)
      .def("descend",
           [](Chains& chains, std::int64_t effort, bool only_shifts, nb::handle check) {
             return run_polled(check, [&](Poll& poll) { return chains.descend(effort, only_shifts, poll); });
           })
      .def("taken", [](const Chains& chains) { return to_numpy(chains.taken()); })
      .def("totals", &Chains::totals);
  nb::class_<Annealing>(module, "Annealing")
      .def("__init__",
           [](Annealing* self, std::shared_ptr<const Subproblem> subproblem, Input<Index> bin,
              Input<std::int64_t> party, Input<double> price,
              std::uint64_t seed) { new (self) Annealing(subproblem, view(bin), view(party), view(price), seed); })
      .def("run",
           [](Annealing& annealing, double ceiling, std::int64_t work, nb::handle check) {
             return run_polled(check, [&](Poll& poll) {
               annealing.run(ceiling, work, poll);
               return poll.spent();
             });
           })
      .def("take_solution", [](Annealing& annealing) { return to_numpy(annealing.take_solution()); });
}

}  // namespace matchbound
