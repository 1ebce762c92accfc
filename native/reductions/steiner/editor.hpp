// Collects the changes of one rule, and then builds the smaller network.
#pragma once

#include <optional>

#include "common/union_find.hpp"
#include "relax/steiner/network.hpp"

namespace matchbound::steiner {

// Nothing if the rule has changed nothing.
using Smaller = std::optional<Network>;

class Editor {
 public:
  explicit Editor(const Network& network)
      : vertices(network.vertices),
        edges(network.edges),
        offset(network.offset),
        sets(network.sets),
        is_gone_(network.size()),
        merged_(network.size()) {}

  std::vector<Vertex> vertices;
  std::vector<Edge> edges;
  Weight offset;
  Sets sets;

  bool has_edge(Index edge) const { return edges[edge].u != kNone; }
  bool has_vertex(Index vertex) const { return !is_gone_[vertex]; }
  // The vertex that it is now a part of.
  Index leader(Index vertex) { return merged_.find(vertex); }

  void drop_edge(Index edge) { edges[edge].u = kNone, is_changed_ = true; }

  // Its edges go with it, and its prize is lost.
  void drop_vertex(Index vertex) {
    offset += std::exchange(vertices[vertex].prize, 0);
    is_gone_[vertex] = is_changed_ = true;
  }

  void require(Index vertex) {
    is_changed_ |= !std::exchange(vertices[vertex].is_terminal, true);
    vertices[vertex].prize = 0;
  }

  // Whenever the vertex is in the tree, so is the set, and that is worth `gain`. The caller has charged the offset as
  // if it always were.
  void hang_on(Index vertex, Index set, Weight gain) {
    vertices[vertex].set = sets.unite(vertices[vertex].set, set);
    if (!vertices[vertex].is_terminal) vertices[vertex].prize += gain;
    is_changed_ = true;
  }

  // For an edge that some optimum holds whenever it holds either end.
  void contract(Index edge) {
    const Index kept = leader(edges[edge].u), gone = leader(edges[edge].v);
    if (vertices[gone].is_terminal) require(kept);
    hang_on(kept, sets.unite(vertices[gone].set, edges[edge].set), vertices[gone].prize - edges[edge].cost);
    offset += edges[edge].cost;
    merged_.merge_into(gone, kept), is_gone_[gone] = true;
  }

  Smaller finish(Poll& poll) {
    poll.spend(count_of(vertices) + count_of(edges));
    return is_changed_ ? Smaller(build(poll)) : std::nullopt;
  }

  Network build(Poll& poll) {
    std::vector<Index> number(vertices.size(), kNone);
    Index kept = 0;
    for (Index vertex = 0; vertex < count_of(number); ++vertex) {
      if (has_vertex(vertex)) vertices[kept] = vertices[vertex], number[vertex] = kept++;
    }
    vertices.resize(kept);
    kept = 0;
    for (Edge edge : edges) {
      if (edge.u == kNone) continue;
      edge.u = number[leader(edge.u)], edge.v = number[leader(edge.v)];
      if (edge.u != kNone && edge.v != kNone && edge.u != edge.v) edges[kept++] = edge;
      poll.spend(2);
    }
    edges.resize(kept);
    if (edges.size() < edges.capacity() / 2) edges.shrink_to_fit();
    return Network(std::move(vertices), std::move(edges), offset, std::move(sets), poll);
  }

 private:
  Flags is_gone_;
  UnionFind merged_;
  bool is_changed_ = false;
};

}  // namespace matchbound::steiner
