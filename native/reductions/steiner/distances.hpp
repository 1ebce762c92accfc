// The special distance tests (Duin and Volgenant, 1989; with prizes, Rehfeldt, Koch and Maher, 2019).
//
// The *bottleneck* of a path is the greatest length of a stretch of it with no terminal inside, less the prizes inside.
// If a tree falls in two, a path between the halves joins them again for no more than that. So an edge is not needed if
// another path between its ends has a bottleneck of at most its cost.
#pragma once

#include <array>

#include "reductions/steiner/editor.hpp"

namespace matchbound::steiner {

inline void sort_polled(std::vector<std::pair<Weight, Index>>& entries, Poll& poll) {
  std::sort(entries.begin(), entries.end(),
            [&](const auto& one, const auto& other) { return poll.spend(2), one < other; });
}

inline Voronoi regions_of_terminals(const Network& network, Poll& poll) {
  std::vector<Index> terminals;
  for (Index vertex = 0; vertex < network.size(); ++vertex) {
    if (network.vertices[vertex].is_terminal) terminals.push_back(vertex);
  }
  return Voronoi(network, terminals, {}, poll);
}

// Paths of small bottleneck from one vertex, as far as a little work finds them.
class NearbyPaths {
 public:
  NearbyPaths(const Network& network, const Editor& editor)
      : network_(network), editor_(editor), labels_(network.size()) {}

  // Whether a path from the last origin was found that is not a single edge, and has at most this bottleneck.
  bool has_detour(Index vertex, Weight bottleneck) const {
    return bottleneck_to(vertex) <= bottleneck && !labels_[vertex].is_direct;
  }

  Weight bottleneck_to(Index vertex) const {
    return labels_[vertex].search == search_ ? labels_[vertex].bottleneck : kFar;
  }

  // The paths avoid `barred`, and have a bottleneck of at most `limit`.
  void explore(Index origin, Index barred, Weight limit, Index effort, Poll& poll) {
    ++search_;
    labels_[origin] = {0, 0, search_, false, false};
    if (barred != kNone) labels_[barred] = {kFar, 0, search_, false, true};
    heap_.assign(1, {0, origin});
    Index steps = 0;
    while (!heap_.empty() && steps < effort) {
      std::ranges::pop_heap(heap_, std::greater<>());
      const Index vertex = heap_.back().second;
      heap_.pop_back();
      Label& own = labels_[vertex];
      if (std::exchange(own.is_settled, true)) continue;
      steps += scan(vertex, own, vertex == origin, limit, effort);
    }
    poll.spend(2 * steps + 10);
  }

 private:
  struct Label {
    Weight bottleneck, stretch;  // The stretch is the longest that ends here, with this vertex inside it.
    std::int64_t search = 0;
    bool is_direct, is_settled;

    // On a tie a single edge comes last, so that a detour can still replace it.
    Weight key() const { return 2 * bottleneck + is_direct; }
  };

  // Returns its work.
  Index scan(Index vertex, const Label& own, bool is_origin, Weight limit, Index effort) {
    Index steps = 2;
    for (const Link& link : network_.at(vertex)) {
      if (++steps > effort && !is_origin) break;
      const Weight arrival = own.stretch + link.cost;
      if (arrival > limit) continue;
      Label& known = labels_[link.other];
      const bool is_known = known.search == search_;
      if (is_known && known.is_settled) continue;
      const Label found{std::max(own.bottleneck, arrival),
                        std::max<Weight>(arrival - network_.vertices[link.other].worth(), 0), search_, is_origin,
                        false};
      if (is_known && std::pair(known.key(), known.stretch) <= std::pair(found.key(), found.stretch)) continue;
      if (!editor_.has_edge(link.edge)) continue;
      known = found;
      heap_.push_back({found.key(), link.other});
      std::ranges::push_heap(heap_, std::greater<>());
      steps += 3;
    }
    return steps;
  }

  const Network& network_;
  const Editor& editor_;
  std::vector<Label> labels_;
  std::vector<std::pair<Weight, Index>> heap_;
  std::int64_t search_ = 0;
};

inline constexpr Index kNearbyEffort = 120;

// Tries the paths that go to the nearest terminal, and on along a minimum spanning tree of the terminals.
inline void drop_by_terminals(const Network& network, Editor& editor, Poll& poll) {
  const Voronoi regions = regions_of_terminals(network, poll);
  // An edge comes up as a link between two regions, at the length of that path; and as a question, at its own cost.
  std::vector<std::pair<Weight, Index>> links, questions;
  for (Index at = 0; at < count_of(network.edges); ++at) {
    const auto [u, v, cost, set, source] = network.edges[at];
    if (regions.base[u] != regions.base[v]) links.push_back({regions.distance[u] + cost + regions.distance[v], at});
    const bool is_on_path = regions.edge[u] == at || regions.edge[v] == at;
    if (!is_on_path && std::max(regions.distance[u], regions.distance[v]) <= cost) questions.push_back({cost, at});
    poll.spend(4);
  }
  sort_polled(links, poll), sort_polled(questions, poll);
  UnionFind joined(network.size());
  const auto ends_of = [&](Index edge) {
    return std::pair(joined.find(regions.base[network.edges[edge].u]),
                     joined.find(regions.base[network.edges[edge].v]));
  };
  Flags is_link(network.edges.size());
  auto link = links.begin();
  for (const auto& [cost, edge] : questions) {
    for (; link != links.end() && link->first <= cost; ++link, poll.spend(4)) {
      if (const auto [one, other] = ends_of(link->second); one != other) {
        joined.merge_into(one, other), is_link[link->second] = true;
      }
    }
    if (const auto [one, other] = ends_of(edge); one == other && !is_link[edge]) editor.drop_edge(edge);
    poll.spend(4);
  }
}

inline Smaller drop_long_edges(const Network& network, Poll& poll) {
  Editor editor(network);
  if (network.terminals) drop_by_terminals(network, editor, poll);
  NearbyPaths paths(network, editor);
  for (Index vertex = 0; vertex < network.size(); ++vertex) {
    Weight longest = -1;
    Index degree = 0;
    for (const Link& link : network.at(vertex)) {
      if (editor.has_edge(link.edge)) longest = std::max(longest, link.cost), ++degree;
    }
    paths.explore(vertex, kNone, longest, kNearbyEffort + 10 * degree, poll);
    for (const Link& link : network.at(vertex)) {
      if (editor.has_edge(link.edge) && paths.has_detour(link.other, link.cost)) editor.drop_edge(link.edge);
    }
  }
  return editor.finish(poll);
}

// A vertex with three edges and no prize is replaced by an edge between each two of its neighbours, if two special
// distances connect those for no more than the three edges do. Some optimum then does not branch there.
inline Smaller bypass_junctions(const Network& network, Poll& poll) {
  constexpr Weight kMaxTotal = Weight{1} << 56;  // The new edges are dearer than the old, and must stay in range.
  Weight total = 0;
  for (const Edge& edge : network.edges) total = std::min(total + edge.cost, kMaxTotal);
  if (4 * total >= kMaxTotal) return std::nullopt;
  Editor editor(network);
  NearbyPaths paths(network, editor);
  Flags is_beside_change(network.size());
  for (Index vertex = 0; vertex < network.size(); ++vertex) {
    if (network.degree(vertex) != 3 || network.vertices[vertex].worth() || is_beside_change[vertex]) continue;
    const std::span<const Link> star = network.at(vertex);
    const Weight cost = star[0].cost + star[1].cost + star[2].cost;
    std::array<Weight, 3> opposite{kFar, kFar, kFar};  // between the two other neighbours
    for (Index from = 0; from < 3; ++from) {
      paths.explore(star[from].other, vertex, cost, kNearbyEffort, poll);
      for (const Index to : {(from + 1) % 3, (from + 2) % 3}) {
        opposite[3 - from - to] = std::min(opposite[3 - from - to], paths.bottleneck_to(star[to].other));
      }
    }
    if (std::min({opposite[0] + opposite[1], opposite[0] + opposite[2], opposite[1] + opposite[2]}) > cost) continue;
    for (Index at = 0; at < 3; ++at) {
      const Link &one = star[(at + 1) % 3], &other = star[(at + 2) % 3];
      is_beside_change[star[at].other] = true;
      if (opposite[at] <= one.cost + other.cost) continue;
      const Index set = editor.sets.unite(network.edges[one.edge].set, network.edges[other.edge].set);
      editor.edges.push_back(
          {one.other, other.other, one.cost + other.cost, editor.sets.unite(set, network.vertices[vertex].set)});
    }
    for (const Link& link : star) editor.drop_edge(link.edge);
    editor.drop_vertex(vertex);
  }
  return editor.finish(poll);
}

}  // namespace matchbound::steiner
