// The methods that treat each terminal by itself: the flow LP and Dijkstra-Steiner.
#include "relax/arborescence/commodities.hpp"
#include "relax/arborescence/labels.hpp"
#include "relax/arborescence/python.hpp"

namespace matchbound {
void bind_arborescence_terminals(nb::module_& module) {
  nb::class_<CommodityProgram>(module, "CommodityProgram")
      .def("__init__",
           [](CommodityProgram* self, const Graph& graph, Weight cutoff, nb::handle check) {
             run_polled(check, [&](Poll& poll) { new (self) CommodityProgram(graph, cutoff, poll); });
           })
      .def("run_epoch",
           [](CommodityProgram& self, nb::handle check) {
             return run_polled(check, [&](Poll& poll) { return self.run_epoch(poll), poll.spent(); });
           })
      .def("estimate", &CommodityProgram::estimate)
      .def("arc_values", [](const CommodityProgram& self) { return to_numpy(self.arc_values()); })
      .def("duals", [](CommodityProgram& self, nb::handle check) {
        auto [total, duals] = run_polled(check, [&](Poll& poll) { return self.duals(poll); });
        return std::tuple(total, to_numpy(std::move(duals.reduced)), to_numpy(std::move(duals.regret)), self.shift());
      });
  module.def("labels_apply", [](const Graph& graph, std::int64_t max_work, nb::handle check) {
    return run_polled(check, [&](Poll& poll) { return DijkstraSteiner::applies_to(graph, max_work, poll); });
  });
  module.def(
      "solve_by_labels",
      [](const Graph& graph, bool is_symmetric, Input<bool> guide, std::uint64_t seed, Weight cutoff,
         std::int64_t max_work, nb::handle check) {
        auto [inside, work] = run_polled(check, [&](Poll& poll) {
          auto found = DijkstraSteiner(graph, is_symmetric, view_flags(guide), seed).run(cutoff, max_work, poll);
          return std::pair(std::move(found), poll.spent());
        });
        return std::pair(inside ? flags_to_numpy(std::move(*inside)) : nb::none(), work);
      },
      nb::arg("graph"), nb::arg("is_symmetric"), array("guide"), nb::arg("seed"), nb::arg("cutoff"),
      nb::arg("max_work"), nb::arg("check"));
}

}  // namespace matchbound
