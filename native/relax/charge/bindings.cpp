#include "common/python.hpp"
#include "relax/charge/primal_dual.hpp"
#include "relax/charge/signed_charge.hpp"

namespace matchbound {

void bind_charge(nb::module_& module) {
  module.def("charge_primal_dual", [](FlowProblem<std::int64_t>& problem, bool by_erasing, nb::handle check) {
    run_polled(check, [&](Poll& poll) { ChargePrimalDual(problem, by_erasing).run(poll); });
  });
  module.def(
      "doubled_signed_charge",
      [](Input<Index> u, Input<Index> v, Input<Flow> capacity) {
        auto [charge, dual] = doubled_signed_charge(view(u), view(v), view(capacity));
        return std::pair(to_numpy(std::move(charge)), to_numpy(std::move(dual)));
      },
      array("u"), array("v"), array("capacity"));
  module.def(
      "two_colouring",
      [](Index vertices, Input<Index> u, Input<Index> v) {
        Forest forest(vertices, view(u), view(v));
        return forest.is_bipartite ? std::optional(to_numpy(std::move(forest.odd))) : std::nullopt;
      },
      nb::arg("vertices"), array("u"), array("v"));
}

}  // namespace matchbound
