// A tree that local search changes, and can change back. Each vertex knows its edge towards a root, which moves.
#pragma once

#include "relax/steiner/network.hpp"

namespace matchbound::steiner {

class MovableTree {
 public:
  // The tree has been pruned.
  MovableTree(const Network& network, const Subtree& tree) : network_(network), places_(network.size()) {
    places_[tree.vertices[0]].is_in = true;
    for (Index at = 1; at < count_of(tree.vertices); ++at) hang(tree.vertices[at], tree.edges[at - 1]);
  }

  std::int64_t steps = 0;  // its work, until the search takes that over

  bool holds(Index vertex) const { return places_[vertex].is_in; }
  Index degree(Index vertex) const { return places_[vertex].degree; }
  // kNone for a root.
  Index edge_up(Index vertex) const { return places_[vertex].edge; }
  Index parent(Index vertex) const { return network_.edges[edge_up(vertex)].other(vertex); }
  // A *key path* leads from one of these to the next.
  bool is_key(Index vertex) const { return degree(vertex) != 2 || network_.vertices[vertex].is_terminal; }

  std::vector<Index> members() const {
    std::vector<Index> vertices;
    for (Index vertex = 0; vertex < network_.size(); ++vertex) {
      if (holds(vertex)) vertices.push_back(vertex);
    }
    return vertices;
  }

  void begin_move() { log_.clear(); }

  void undo_move() {
    for (; !log_.empty(); log_.pop_back()) places_[log_.back().first] = log_.back().second;
  }

  // The vertex is outside the tree, or the root of a part that has been cut off.
  void hang(Index vertex, Index edge) {
    Place& place = change(vertex);
    place.edge = edge, place.is_in = true, ++place.degree;
    ++change(parent(vertex)).degree;
  }

  // The vertex becomes the root of a part by itself.
  void cut_above(Index vertex) {
    --change(parent(vertex)).degree;
    Place& place = change(vertex);
    place.edge = kNone, --place.degree;
  }

  // The vertex has no edge left.
  void drop(Index vertex) { change(vertex) = {}; }

  void make_root(Index vertex) {
    for (Index edge = kNone;; vertex = network_.edges[edge].other(vertex), steps += 4) {
      std::swap(edge, change(vertex).edge);
      if (edge == kNone) return;
    }
  }

  // Follows each vertex's edge in `onward` to the tree, and lists the vertices on the way in `path`. Returns the vertex
  // where it arrives, or kNone, and the cost of the edges less the prizes.
  std::pair<Index, Weight> follow(Index vertex, std::span<const Index> onward, std::vector<Index>& path) {
    Weight cost = 0;
    for (path.clear(); !holds(vertex); vertex = network_.edges[onward[vertex]].other(vertex), steps += 3) {
      if (onward[vertex] == kNone) return {kNone, 0};
      cost += network_.edges[onward[vertex]].cost - network_.vertices[vertex].prize;
      path.push_back(vertex);
    }
    return {vertex, cost};
  }

  // Adds a path that `follow` has listed.
  void extend(std::span<const Index> path, std::span<const Index> onward) {
    for (auto vertex = path.rbegin(); vertex != path.rend(); ++vertex) hang(*vertex, onward[*vertex]);
  }

 private:
  struct Place {
    Index edge = kNone, degree = 0;
    bool is_in = false;
  };

  Place& change(Index vertex) {
    log_.push_back({vertex, places_[vertex]});
    return places_[vertex];
  }

  const Network& network_;
  std::vector<Place> places_;
  std::vector<std::pair<Index, Place>> log_;
};

}  // namespace matchbound::steiner
