#include "heuristics/arborescence/flips.hpp"
#include "relax/arborescence/python.hpp"

namespace matchbound {
namespace {

Tree tree_of(const Graph& graph, std::span<const Index> arcs) {
  Tree tree{std::vector<Index>(graph.vertices(), kNone)};
  for (const Index arc : arcs) {
    tree.arc_into[std::ranges::upper_bound(graph.start, arc) - graph.start.begin() - 1] = arc;
    tree.weight += graph.weights[arc];
  }
  return tree;
}

}  // namespace

void bind_arborescence_heuristics(nb::module_& module) {
  module.def(
      "modified_edmonds",
      [](const Graph& graph, Input<bool> wanted, bool prefer, nb::handle check) {
        std::vector<Role> roles;
        for (const bool flag : view(wanted)) roles.push_back(flag ? Role::kWanted : Role::kSpare);
        return to_python(
            run_polled(check, [&](Poll& poll) { return TreeBuilder(graph).connect(roles, prefer, poll); }));
      },
      nb::arg("graph"), array("wanted"), nb::arg("prefer"), nb::arg("check"));
  module.def(
      "shortest_path_tree",
      [](const Graph& graph, Input<double> factor, nb::handle check) {
        return to_python(run_polled(check, [&](Poll& poll) { return TreeBuilder(graph).grow(view(factor), poll); }));
      },
      nb::arg("graph"), array("factor"), nb::arg("check"));
  module.def("limit_in_degree", [](const Graph& graph, Index degree, nb::handle check) {
    return run_polled(check, [&](Poll& poll) { return limit_in_degree(graph, degree, poll); });
  });
  module.def(
      "flip_vertices",
      [](const Graph& graph, Input<Index> arcs, Index tries, std::int64_t effort, std::uint64_t seed,
         nb::handle check) {
        auto [tree, spent] = run_polled(check, [&](Poll& poll) {
          Tree found = FlipSearch(graph, poll).descend(tree_of(graph, view(arcs)), tries, effort, seed, poll);
          return std::pair(std::move(found), poll.spent());
        });
        return std::pair(*to_python(std::move(tree)), spent);
      },
      nb::arg("graph"), array("arcs"), nb::arg("tries"), nb::arg("effort"), nb::arg("seed"), nb::arg("check"));
}

}  // namespace matchbound
