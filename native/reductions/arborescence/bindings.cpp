#include "common/counting_sort.hpp"
#include "reductions/arborescence/contraction.hpp"
#include "reductions/arborescence/detours.hpp"
#include "reductions/arborescence/dominance.hpp"
#include "reductions/arborescence/parts.hpp"
#include "reductions/arborescence/pruning.hpp"
#include "relax/arborescence/python.hpp"

namespace matchbound {
namespace {

// The first reduction reads the input in place, so the arcs that it removes are never copied. Of the two that
// can, dominance does next to nothing inside a strong component.
template <class Source>
std::pair<Graph, bool> screen(const Source& input, Flags required, bool dominance, bool detours, bool may_require,
                              Poll& poll) {
  if (dominance) {
    const Components components = strong_components(input, poll);
    if (!detours || 2 * components.count() > input.vertices()) {
      return {without_dominated(input, components, std::move(required), may_require, poll), false};
    }
  }
  if (detours) return {without_detours(input, std::move(required), poll), true};
  return {subgraph(input, std::move(required), poll, [](Index, Index) { return true; }), false};
}

// The graph, and whether what it lacks was removed as detours.
std::pair<Graph, bool> load_graph(Input<Index> start, Input<Index> tail, AnyInput weight, Input<Weight> vertex_cost,
                                  Index root, Input<bool> required, bool dominance, bool detours, bool may_require,
                                  nb::handle check) {
  const CostColumn column = column_of(weight);
  return run_polled(check, [&](Poll& poll) {
    return std::visit(
        [&]<class Narrow>(std::span<const Narrow> weights) {
          const InputGraph<Narrow> input{root, view(start), view(tail), weights, view(vertex_cost)};
          return screen(input, copy_flags(required), dominance, detours, may_require, poll);
        },
        column);
  });
}

Reduced if_smaller(Graph reduced, const Graph& graph) {
  return reduced.arcs() < graph.arcs() ? Reduced(std::move(reduced)) : std::nullopt;
}

}  // namespace

void bind_arborescence_reductions(nb::module_& module) {
  module.def("load_graph", &load_graph, array("start"), array("tail"), array("weight"), array("vertex_cost"),
             nb::arg("root"), array("required"), nb::arg("dominance"), nb::arg("detours"), nb::arg("may_require"),
             nb::arg("check"));
  module.def(
      "counting_sort",
      [](AnyInput keys, Index count) {
        Groups groups = std::visit([&](auto column) { return counting_sort(column, count); }, column_of(keys));
        return std::pair(to_numpy(std::move(groups.start)), to_numpy(std::move(groups.order)));
      },
      array("keys"), nb::arg("count"));
  module.def("contract", [](const Graph& graph, Index max_kept, nb::handle check) -> nb::object {
    auto found = run_polled(check, [&](Poll& poll) { return contract(graph, max_kept, poll); });
    if (!found) return nb::none();
    return nb::make_tuple(std::move(found->graph), to_numpy(std::move(found->kept)),
                          to_numpy(std::move(found->forced)));
  });
  module.def("independent_parts", [](const Graph& graph, nb::handle check) {
    return to_numpy(run_polled(check, [&](Poll& poll) { return independent_parts(graph, poll); }));
  });
  module.def(
      "part_of",
      [](const Graph& graph, Input<Index> vertices, nb::handle check) {
        return run_polled(check, [&](Poll& poll) { return part_of(graph, view(vertices), poll); });
      },
      nb::arg("graph"), array("vertices"), nb::arg("check"));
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
    return if_smaller(without_dominated(graph, strong_components(graph, poll), graph.required, false, poll), graph);
  });
  bind_rule("drop_detours", [](const Graph& graph, Poll& poll) {
    return if_smaller(without_detours(graph, graph.required, poll), graph);
  });
  module.def(
      "prune",
      [](const Graph& graph, Input<Weight> reduced, Input<Weight> regret, Input<Weight> entry, Weight gap,
         nb::handle check) {
        return run_polled(
            check, [&](Poll& poll) { return prune(graph, view(reduced), view(regret), view(entry), gap, poll); });
      },
      nb::arg("graph"), array("reduced"), array("regret"), array("entry"), nb::arg("gap"), nb::arg("check"));
}

}  // namespace matchbound
