#include "common/python.hpp"
#include "relax/flow/min_cost_flow.hpp"
#include "relax/flow/transport_network.hpp"

namespace matchbound {

template bool solve_min_cost_flow(FlowProblem<std::int64_t>&, FlowAlgorithm, Poll&);
template bool solve_min_cost_flow(FlowProblem<Wide>&, FlowAlgorithm, Poll&);

namespace {

template <class Cost>
void bind_problem(nb::module_& module, const char* name) {
  using Problem = FlowProblem<Cost>;
  nb::class_<Problem>(module, name)
      .def(
          "__init__",
          [](Problem* self, Input<Index> tail, Input<Index> head, Input<Flow> capacity, Input<std::int64_t> cost,
             Input<Flow> supply) {
            new (self) Problem{copy_of(tail),
                               copy_of(head),
                               copy_of(capacity),
                               copy_of(supply),
                               std::vector<Flow>(tail.size()),
                               {view(cost).begin(), view(cost).end()},
                               std::vector<Cost>(supply.size())};
          },
          array("tail"), array("head"), array("capacity"), array("cost"), array("supply"))
      .def(
          "start_from",
          [](Problem& self, Input<Flow> flow, Input<std::int64_t> potential) {
            self.flow = copy_of(flow);
            self.potential.assign(view(potential).begin(), view(potential).end());
          },
          array("flow"), array("potential"))
      .def("solve",
           [](Problem& self, int algorithm, nb::handle check) {
             return run_polled(check,
                               [&](Poll& poll) { return solve_min_cost_flow(self, FlowAlgorithm{algorithm}, poll); });
           })
      .def("route_supplies",
           [](Problem& self, nb::handle check) {
             return to_numpy(run_polled(check, [&](Poll& poll) { return route_supplies(self, poll); }));
           })
      .def("drop_idle_circulations",
           [](Problem& self, nb::handle check) {
             run_polled(check, [&](Poll& poll) { drop_idle_circulations(self, poll); });
           })
      .def("flow", [](const Problem& self) { return to_numpy(self.flow); })
      .def("potential", [](const Problem& self) { return integers_to_python(self.potential); });
}

// None unless the network is a dense transport problem, and otherwise whether it has a flow. That is written to `flow`,
// which comes as zeros, and the potentials are appended to `potential`. A stop does both too.
nb::object solve_transport(Input<Index> tail, Input<Index> head, Input<Flow> capacity, Input<bool> unlimited,
                           Input<std::int64_t> cost, Input<Flow> supply,
                           nb::ndarray<Flow, nb::ndim<1>, nb::c_contig, nb::device::cpu> flow, nb::list potential,
                           nb::handle check) {
  auto network =
      TransportNetwork::recognise({view(tail), view(head), view(capacity), view(unlimited), view(cost), view(supply)});
  if (!network) return nb::none();
  const auto hand_over = [&] { potential.extend(nb::cast(network->potential())); };
  const bool has_flow =
      run_polled(check, [&](Poll& poll) { return network->solve({flow.data(), flow.size()}, poll); }, hand_over);
  hand_over();
  return nb::bool_(has_flow);
}

}  // namespace

void bind_flow(nb::module_& module) {
  bind_problem<std::int64_t>(module, "FlowProblem");
  bind_problem<Wide>(module, "WideFlowProblem");
  module.def("solve_transport", &solve_transport, array("tail"), array("head"), array("capacity"), array("unlimited"),
             array("cost"), array("supply"), array("flow"), nb::arg("potential"), nb::arg("check"));
  module.def(
      "minimum_mean_cycle",
      [](Index nodes, Input<Index> tail, Input<Index> head, Input<std::int64_t> weight, nb::handle check) {
        const std::vector<Wide> wide(view(weight).begin(), view(weight).end());
        return to_numpy(
            run_polled(check, [&](Poll& poll) { return MeanCycle(nodes, view(tail), view(head), wide).find(poll); }));
      },
      nb::arg("nodes"), array("tail"), array("head"), array("weight"), nb::arg("check"));
}

}  // namespace matchbound
