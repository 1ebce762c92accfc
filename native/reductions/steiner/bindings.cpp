#include "reductions/steiner/blocks.hpp"
#include "reductions/steiner/degrees.hpp"
#include "reductions/steiner/inclusion.hpp"
#include "reductions/steiner/parts.hpp"
#include "relax/arborescence/python.hpp"

namespace matchbound::steiner {
namespace {

// The small pieces of a network, and what is left as they are solved.
struct Splitting {
  std::vector<Piece> pieces;
  std::vector<Network> networks;
  Editor editor;
};

Splitting decompose(const Network& network, Index root, Poll& poll) {
  Splitting found{Pieces(network, root, poll).small(), {}, Editor(network)};
  std::vector<Index> number(network.size());
  for (const Piece& piece : found.pieces) found.networks.push_back(network_of(network, piece, number, poll));
  return found;
}

void bind_decomposition(nb::module_& module) {
  nb::class_<Splitting>(module, "Pieces")
      .def("__len__", [](const Splitting& self) { return self.pieces.size(); })
      .def("network", [](const Splitting& self, Index piece) { return self.networks.at(piece); })
      .def("fold",
           [](Splitting& self, Index piece, const Subtree& tree) {
             std::vector<Index> edges;
             for (const Index edge : tree.edges) edges.push_back(self.networks.at(piece).edges.at(edge).source);
             fold(self.editor, self.pieces.at(piece), edges, tree.weight);
           })
      .def("rest", [](const Splitting& self, nb::handle check) {
        return run_polled(check, [&](Poll& poll) { return Editor(self.editor).finish(poll); });
      });
  module.def("decompose", [](const Network& network, Index root, nb::handle check) {
    return run_polled(check, [&](Poll& poll) { return decompose(network, root, poll); });
  });
}

}  // namespace

void bind_reductions(nb::module_& module) {
  bind_decomposition(module);
  const auto bind_rule = [&](const char* name, Smaller (*rule)(const Network&, Poll&)) {
    module.def(name, [rule](const Network& network, nb::handle check) {
      return run_polled(check, [&](Poll& poll) { return rule(network, poll); });
    });
  };
  bind_rule("test_degrees", test_degrees);
  bind_rule("contract_cheapest_edges", contract_cheapest_edges);
  bind_rule("drop_long_edges", drop_long_edges);
  bind_rule("bypass_junctions", bypass_junctions);
  bind_rule("contract_nearest_vertices", contract_nearest_vertices);
  module.def("decided",
             [](const Network& network, const std::vector<std::pair<Index, bool>>& decisions, nb::handle check) {
               return run_polled(check, [&](Poll& poll) { return decided(network, decisions, poll); });
             });
  module.def(
      "kept_by",
      [](const Network& network, const Graph& graph, Input<bool> required, nb::handle check) {
        return run_polled(check, [&](Poll& poll) { return kept_by(network, graph, view_flags(required), poll); });
      },
      nb::arg("network"), nb::arg("graph"), array("required"), nb::arg("check"));
  module.def(
      "induced",
      [](const Network& network, Input<bool> inside, Index root, nb::handle check) {
        return run_polled(check, [&](Poll& poll) { return induced(network, view_flags(inside), root, poll); });
      },
      nb::arg("network"), array("inside"), nb::arg("root"), nb::arg("check"));
}

}  // namespace matchbound::steiner
