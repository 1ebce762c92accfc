// Local search over the free vertices: a move puts one into the tree or takes one out, and the modified
// Edmonds builds the new tree. The first improvement is taken.
#pragma once

#include "heuristics/arborescence/trees.hpp"

namespace matchbound {

class FlipSearch {
 public:
  FlipSearch(const Graph& graph, Poll& poll) : graph_(graph), out_(graph, poll), builder_(graph) {}

  // Stops at a local minimum, after `tries` flips in a row that fail, or when `effort` is spent.
  Tree descend(Tree tree, Index tries, std::int64_t effort, std::uint64_t seed, Poll& poll) {
    std::vector<Index> order;
    Random random(seed);
    for (Index vertex = 0; vertex < graph_.vertices(); ++vertex) {
      if (!graph_.is_free(vertex)) continue;
      order.push_back(vertex);
      std::swap(order.back(), order[random.below(count_of(order))]);
    }
    Flags inside = builder_.vertices_of(tree);
    tries = std::min(tries, count_of(order));
    for (Index step = 0, idle = 0; idle < tries && poll.spent() < effort; step = (step + 1) % count_of(order), ++idle) {
      const Index vertex = order[step];
      if (!inside[vertex] && !might_gain(vertex, tree, inside)) continue;
      if (auto other = flip(inside, vertex, poll); other && other->weight < tree.weight) {
        tree = std::move(*other);
        inside = builder_.vertices_of(tree);
        idle = 0;
      }
    }
    return tree;
  }

 private:
  std::optional<Tree> flip(Flags& inside, Index vertex, Poll& poll) {
    inside[vertex] ^= 1;
    std::optional<Tree> tree = builder_.span(inside, poll);
    if (!tree) {
      std::vector<Role> roles(inside.size());
      std::ranges::transform(inside, roles.begin(), [](bool wanted) { return wanted ? Role::kWanted : Role::kSpare; });
      if (!inside[vertex]) roles[vertex] = Role::kOut;
      tree = builder_.connect(std::move(roles), true, poll);
    }
    inside[vertex] ^= 1;
    return tree;
  }

  // A new vertex has to bring a prize or a lighter arc, or else let part of the tree turn round.
  bool might_gain(Index vertex, const Tree& tree, const Flags& inside) const {
    Index neighbours = 0;
    for (const auto [arc, head] : out_.of(vertex)) {
      if (tree.arc_into[head] != kNone && graph_.weights[arc] < graph_.weights[tree.arc_into[head]]) return true;
      neighbours += inside[head];
    }
    return neighbours > 2 || graph_.floor_of(vertex) < 0;
  }

  const Graph& graph_;
  OutArcs out_;
  TreeBuilder builder_;
};

}  // namespace matchbound
