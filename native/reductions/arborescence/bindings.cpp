#include "reductions/arborescence/dominance.hpp"
#include "reductions/arborescence/pruning.hpp"
#include "relax/arborescence/python.hpp"

namespace matchbound {
namespace {

Graph load_graph(Input<Index> start, Input<Index> tail, AnyInput weight, Input<Weight> vertex_cost, Index root,
                 Input<bool> required, bool dominance, bool may_require, nb::handle check) {
  const CostColumn column = column_of(weight);
  return run_polled(check, [&](Poll& poll) {
    return std::visit(
        [&]<class Narrow>(std::span<const Narrow> weights) {
          const InputGraph<Narrow> input{root, view(start), view(tail), weights, view(vertex_cost)};
          return dominance ? without_dominated(input, copy_flags(required), may_require, poll)
                           : subgraph(input, copy_flags(required), poll, [](Index, Index) { return true; });
        },
        column);
  });
}

}  // namespace

void bind_arborescence_reductions(nb::module_& module) {
  module.def("load_graph", &load_graph, array("start"), array("tail"), array("weight"), array("vertex_cost"),
             nb::arg("root"), array("required"), nb::arg("dominance"), nb::arg("may_require"), nb::arg("check"));
  const auto bind_rule = [&](const char* name, Reduced (*rule)(const Graph&, Poll&)) {
    module.def(name, [rule](const Graph& graph, nb::handle check) {
      return run_polled(check, [&](Poll& poll) { return rule(graph, poll); });
    });
  };
  bind_rule("drop_idle_arcs", drop_idle_arcs);
  bind_rule("drop_unreachable", drop_unreachable);
  bind_rule("follow_single_parents", follow_single_parents);
  bind_rule("follow_nonpositive_arcs", follow_nonpositive_arcs);
  bind_rule("follow_nonpositive_paths", follow_nonpositive_paths);
  bind_rule("drop_dead_ends", drop_dead_ends);
  bind_rule("drop_without_gain", drop_without_gain);
  bind_rule("drop_dominated", [](const Graph& graph, Poll& poll) {
    Graph smaller = without_dominated(graph, graph.required, false, poll);
    return smaller.arcs() < graph.arcs() ? Reduced(std::move(smaller)) : std::nullopt;
  });
  module.def(
      "prune",
      [](const Graph& graph, Input<Weight> reduced, Input<Weight> regret, Weight gap, nb::handle check) {
        return run_polled(check, [&](Poll& poll) { return prune(graph, view(reduced), view(regret), gap, poll); });
      },
      nb::arg("graph"), array("reduced"), array("regret"), nb::arg("gap"), nb::arg("check"));
}

}  // namespace matchbound
