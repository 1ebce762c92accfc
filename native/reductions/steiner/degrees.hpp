// The degree tests: vertices with at most two edges, and edges that both their ends would pay for.
#pragma once

#include <array>

#include "reductions/steiner/editor.hpp"

namespace matchbound::steiner {

// A vertex that is removed can no longer be the whole tree, so the richest one always stays.
class DegreeTests {
 public:
  explicit DegreeTests(const Network& network)
      : network_(network), editor_(network), degree_(network.size()), heirs_(count_of(network.edges)) {}

  Smaller run(Poll& poll) {
    if (network_.size() < 2) return std::nullopt;
    richest_ = network_.richest(), terminals_ = network_.terminals;
    for (Index vertex = network_.size() - 1; vertex >= 0; --vertex) {
      if ((degree_[vertex] = network_.degree(vertex)) <= 2) due_.push_back(vertex);
    }
    while (!due_.empty()) {
      const Index vertex = due_.back();
      due_.pop_back();
      poll.spend(10);
      if (editor_.has_vertex(vertex) && degree_[vertex] <= 2 && !must_stay(vertex)) test(vertex);
    }
    return editor_.finish(poll);
  }

 private:
  bool must_stay(Index vertex) {
    const Vertex& own = editor_.vertices[vertex];
    if (terminals_) return own.is_terminal && (terminals_ == 1 || degree_[vertex] != 1);
    if (own.prize > editor_.vertices[richest_].prize) due_.push_back(std::exchange(richest_, vertex));
    return vertex == richest_;
  }

  void test(Index vertex) {
    std::array<Index, 2> found{};
    Index count = 0;
    for (const Link& link : network_.at(vertex)) {
      if (const Index edge = heirs_.find(link.edge); editor_.has_edge(edge)) found[count++] = edge;
    }
    if (count == 0) return editor_.drop_vertex(vertex);
    if (count == 1) return fold_leaf(vertex, found[0]);
    if (editor_.edges[found[1]].cost < editor_.edges[found[0]].cost) std::swap(found[0], found[1]);
    bridge(vertex, found[0], found[1]);
  }

  void drop_edge(Index edge) {
    for (const Index end : {editor_.edges[edge].u, editor_.edges[edge].v}) {
      if (--degree_[end] <= 2) due_.push_back(end);
    }
    editor_.drop_edge(edge);
  }

  // If the edge pays for itself, the vertex is in the tree whenever the edge's other end is.
  void hang(Index vertex, Index edge) {
    Vertex& own = editor_.vertices[vertex];
    const Edge& stem = editor_.edges[edge];
    if (own.worth() <= stem.cost) return;
    editor_.hang_on(stem.other(vertex), editor_.sets.unite(own.set, stem.set), own.prize - stem.cost);
    own.prize = stem.cost;
  }

  void fold_leaf(Index leaf, Index edge) {
    const Index parent = editor_.edges[edge].other(leaf);
    if (editor_.vertices[leaf].is_terminal) {
      terminals_ -= editor_.vertices[parent].is_terminal;
      editor_.require(parent);
    }
    hang(leaf, edge);
    drop_edge(edge), editor_.drop_vertex(leaf);
  }

  // Replaces the vertex by one edge, unless it could be a leaf on its dearer side.
  void bridge(Index vertex, Index cheap, Index dear) {
    Edge& kept = editor_.edges[cheap];
    const Edge& other = editor_.edges[dear];
    if (kept.other(vertex) == other.other(vertex)) return drop_edge(dear);
    const Vertex& own = editor_.vertices[vertex];
    if (own.prize > other.cost) return;
    hang(vertex, cheap);
    kept = {kept.other(vertex), other.other(vertex), kept.cost + other.cost - own.prize,
            editor_.sets.unite(editor_.sets.unite(kept.set, other.set), own.set)};
    heirs_.merge_into(dear, cheap);
    editor_.drop_edge(dear), editor_.drop_vertex(vertex);
  }

  const Network& network_;
  Editor editor_;
  std::vector<Index> degree_, due_;
  UnionFind heirs_;  // leads from an edge to the one that has replaced it
  Index richest_ = kNone, terminals_ = 0;
};

inline Smaller test_degrees(const Network& network, Poll& poll) {
  return DegreeTests(network).run(poll);
}

// If each end of an edge is worth its cost, a tree with one end may as well have both. If the edge is also the cheapest
// at one end, the tree may as well use it.
inline Smaller contract_cheapest_edges(const Network& network, Poll& poll) {
  Editor editor(network);
  Flags is_merged(network.size());
  for (Index vertex = 0; vertex < network.size(); ++vertex) {
    const Weight least = network.cheapest_at(vertex), worth = editor.vertices[vertex].worth();
    poll.spend(network.degree(vertex) + 1);
    if (is_merged[vertex] || worth < least) continue;
    for (const Link& link : network.at(vertex)) {
      const Vertex& other = editor.vertices[editor.leader(link.other)];
      if (link.cost == least && other.worth() >= least) {
        is_merged[vertex] = is_merged[link.other] = true;
        editor.contract(link.edge);
        break;
      }
      if (other.is_terminal && link.cost <= worth) editor.require(vertex);
    }
  }
  return editor.finish(poll);
}

}  // namespace matchbound::steiner
