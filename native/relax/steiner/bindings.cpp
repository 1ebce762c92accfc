#include "relax/arborescence/python.hpp"
#include "relax/steiner/rootless.hpp"
#include "relax/steiner/treewidth.hpp"

namespace matchbound::steiner {
namespace {

Network load_network(Input<Index> u, Input<Index> v, Input<Weight> cost, Input<Index> source, Input<Weight> prize,
                     Input<bool> terminal, Weight offset, nb::handle check) {
  return run_polled(check, [&](Poll& poll) {
    std::vector<Vertex> vertices;
    for (Index at = 0; at < count_of(prize); ++at) vertices.push_back({prize(at), at, at, terminal(at)});
    std::vector<Edge> edges(u.size());
    for (Index at = 0; at < count_of(u); ++at) edges[at] = {u(at), v(at), cost(at), kNone, source(at)}, poll.spend(1);
    return Network(std::move(vertices), std::move(edges), offset, Sets(count_of(prize)), poll);
  });
}

void bind_network(nb::module_& module) {
  nb::class_<Subtree>(module, "Subtree").def_ro("weight", &Subtree::weight).def("vertices", [](const Subtree& self) {
    return to_numpy(self.vertices);
  });
  nb::class_<Network>(module, "Network")
      .def_prop_ro("vertices", &Network::size)
      .def_prop_ro("edges", [](const Network& self) { return count_of(self.edges); })
      .def_ro("terminals", &Network::terminals)
      .def_ro("prizes", &Network::prizes)
      .def("richest", &Network::richest)
      .def("offset_at", &Network::offset_at)
      .def("label",
           [](const Network& self) {
             std::vector<Index> labels;
             for (const Vertex& vertex : self.vertices) labels.push_back(vertex.label);
             return to_numpy(std::move(labels));
           })
      .def("is_terminal",
           [](const Network& self) {
             Flags flags;
             for (const Vertex& vertex : self.vertices) flags.push_back(vertex.is_terminal);
             return flags_to_numpy(std::move(flags));
           })
      .def("rooted_at",
           [](const Network& self, Index root, nb::handle check) {
             return run_polled(check, [&](Poll& poll) { return self.rooted_at(root, poll); });
           })
      .def("lift", [](const Network& self, const Subtree& tree) { return flags_to_numpy(self.lift(tree)); })
      .def("sources",
           [](const Network& self, const Subtree& tree) {
             std::vector<Index> sources;
             for (const Index edge : tree.edges) sources.push_back(self.edges[edge].source);
             return to_numpy(std::move(sources));
           })
      .def("degrees_in", [](const Network& self, const Subtree& tree) {
        std::vector<Index> degree(self.size());
        for (const Index edge : tree.edges) ++degree[self.edges[edge].u], ++degree[self.edges[edge].v];
        return to_numpy(std::move(degree));
      });
}

// Whether it came to the end, the tree if there is one, and the work.
std::tuple<bool, std::optional<Subtree>, std::int64_t> solve_by_treewidth(const Network& network, std::int64_t max_work,
                                                                          std::uint64_t seed, Poll& poll) {
  // A program that is begun and keeps its pace may overrun, since giving up would waste all that it has done.
  constexpr std::int64_t kOverrun = 4;
  const std::optional<Elimination> order = choose_elimination(network, max_work, seed, poll);
  std::optional<Subtree> tree = order ? TreewidthProgram(network, *order).run(kOverrun * max_work, poll) : std::nullopt;
  const bool is_solved = tree.has_value();
  if (tree && tree->weight == kFar) tree.reset();
  return {is_solved, std::move(tree), poll.spent()};
}

}  // namespace

void bind_relax(nb::module_& module) {
  bind_network(module);
  module.def("load_network", &load_network, array("u"), array("v"), array("cost"), array("source"), array("prize"),
             array("terminal"), nb::arg("offset"), nb::arg("check"));
  module.def(
      "rootless_ascent",
      [](const Network& network, const Graph& graph, Input<bool> guide, std::uint64_t seed, nb::handle check) {
        auto [duals, entry] = run_polled(
            check, [&](Poll& poll) { return ascend_rootless(network, graph, view_flags(guide), seed, poll); });
        return std::tuple(duals.bound, to_numpy(std::move(duals.reduced)), to_numpy(std::move(duals.regret)),
                          to_numpy(std::move(entry)));
      },
      nb::arg("network"), nb::arg("graph"), array("guide"), nb::arg("seed"), nb::arg("check"));
  module.def("solve_by_treewidth",
             [](const Network& network, std::int64_t max_work, std::uint64_t seed, nb::handle check) {
               return run_polled(check, [&](Poll& poll) { return solve_by_treewidth(network, max_work, seed, poll); });
             });
}

}  // namespace matchbound::steiner
