// Key-vertex elimination (Uchoa and Werneck, 2012): a vertex at which the tree branches goes, with its key paths, and
// shortest paths join the parts again. They are sought only near the gap.
#pragma once

#include "common/union_find.hpp"
#include "heuristics/steiner/movable_tree.hpp"

namespace matchbound::steiner {

class KeyVertexElimination {
 public:
  KeyVertexElimination(const Network& network, std::span<const Weight> rebate)
      : network_(network), rebate_(rebate), reached_(network.size()), onward_(network.size(), kNone) {}

  // Whether the tree has become lighter. If not, it is as it was.
  bool try_without(Index centre, MovableTree& tree) {
    if (tree.degree(centre) < 3 || network_.vertices[centre].is_terminal) return false;
    tree.make_root(centre), tree.begin_move();
    const Weight saving = take_out(centre, tree);
    if (saving > 0) {
      find_bridges(saving, tree);
      if (join_parts(tree) < saving) return true;
    }
    tree.undo_move();
    return false;
  }

 private:
  static constexpr Index kSourcesInPart = 20, kMaxScans = 200;

  struct Reached {
    std::int64_t search = 0;
    Weight distance;
    Index part;
  };

  template <class Visit>
  void for_children(Index vertex, MovableTree& tree, Visit&& visit) const {
    for (const Link& link : network_.at(vertex)) {
      if (tree.edge_up(link.other) == link.edge) visit(link);
    }
    tree.steps += network_.degree(vertex);
  }

  // Returns what that saves, and leaves the roots of the parts in `tops_`.
  Weight take_out(Index centre, MovableTree& tree) {
    Weight saving = 0;
    tops_.clear(), path_.assign(1, centre);
    while (!path_.empty()) {
      const Index vertex = path_.back();
      path_.pop_back();
      for_children(vertex, tree, [&](const Link& link) {
        const bool stays = tree.is_key(link.other) || network_.vertices[link.other].prize > link.cost;
        (stays ? tops_ : path_).push_back(link.other);
        saving += link.cost, tree.cut_above(link.other);
      });
      saving -= network_.vertices[vertex].prize, tree.drop(vertex);
    }
    return saving;
  }

  bool is_reached(Index vertex) const { return reached_[vertex].search == search_; }

  // For a vertex of the tree, which then counts as reached.
  void find_part(Index vertex, MovableTree& tree) {
    Index above = vertex;
    for (; !is_reached(above); above = tree.parent(above)) tree.steps += 3;
    for (; vertex != above; vertex = tree.parent(vertex)) reached_[vertex] = {search_, 0, reached_[above].part};
  }

  // Grows a region around each part, and lists the edges at which two meet, by the length of that path.
  void find_bridges(Weight saving, MovableTree& tree) {
    ++search_, bridges_.clear();
    Heap heap;
    for (Index part = 0; part < count_of(tops_); ++part) {
      path_.assign(1, tops_[part]);
      for (Index at = 0; at < std::min(count_of(path_), kSourcesInPart); ++at) {
        reached_[path_[at]] = {search_, 0, part}, heap.push({0, path_[at]});
        for_children(path_[at], tree, [&](const Link& link) { path_.push_back(link.other); });
      }
    }
    for (Index scans = 0; !heap.empty() && scans < kMaxScans && 2 * heap.top().first < saving;) {
      const auto [distance, vertex] = heap.top();
      heap.pop();
      if (distance > reached_[vertex].distance) continue;
      for (const auto [other, edge, cost] : network_.at(vertex)) {
        if (tree.holds(other)) find_part(other, tree);
        const Weight total = distance + cost - rebate_[other];
        if (!is_reached(other) || total < reached_[other].distance) {
          reached_[other] = {search_, total, reached_[vertex].part}, onward_[other] = edge, heap.push({total, other});
        } else if (const Reached& far = reached_[other];
                   far.part != reached_[vertex].part && far.distance <= distance) {
          if (const Weight length = distance + cost + far.distance; length < saving) bridges_.push_back({length, edge});
        }
      }
      ++scans, tree.steps += 2 * network_.degree(vertex) + 20;
    }
  }

  // Kruskal's algorithm on the parts. Returns the cost, or kFar if they stay apart.
  Weight join_parts(MovableTree& tree) {
    Heap shortest(std::greater<>(), bridges_);
    UnionFind joined(count_of(tops_));
    Weight total = 0;
    for (Index parts = count_of(tops_); parts > 1; shortest.pop(), tree.steps += 10) {
      if (shortest.empty()) return kFar;
      const Edge& edge = network_.edges[shortest.top().second];
      const Index one = joined.find(reached_[edge.u].part), other = joined.find(reached_[edge.v].part);
      if (one == other) continue;
      joined.merge_into(one, other), --parts;
      for (const Index end : {edge.u, edge.v})
        total += tree.follow(end, onward_, path_).second, tree.extend(path_, onward_);
      total += edge.cost, tree.make_root(edge.v), tree.hang(edge.v, shortest.top().second);
    }
    return total;
  }

  const Network& network_;
  std::span<const Weight> rebate_;
  std::vector<Reached> reached_;
  std::vector<Index> onward_, tops_, path_;
  std::vector<std::pair<Weight, Index>> bridges_;
  std::int64_t search_ = 0;
};

}  // namespace matchbound::steiner
