// From a set of vertices, or a forest, to the best tree inside it.
#pragma once

#include <cmath>

#include "relax/steiner/network.hpp"

namespace matchbound::steiner {

// A forest, as each vertex's edge towards the root of its tree. `order` has its vertices, parents first.
struct Forest {
  std::vector<Index> order, edge;
};

// The best subtree of the forest: strong pruning (Johnson, Minkoff and Phillips, 2000), with any vertex as the top.
inline Subtree prune_strongly(const Network& network, const Forest& forest, Poll& poll) {
  const auto parent = [&](Index vertex) { return network.edges[forest.edge[vertex]].other(vertex); };
  std::vector<Weight> gain(network.size());
  std::vector<Index> terminals(network.size());
  const auto pays = [&](Index vertex) {
    return terminals[vertex] || gain[vertex] > network.edges[forest.edge[vertex]].cost;
  };
  Index top = kNone;
  for (auto at = forest.order.rbegin(); at != forest.order.rend(); ++at) {
    const Index vertex = *at;
    gain[vertex] += network.vertices[vertex].prize, terminals[vertex] += network.vertices[vertex].is_terminal;
    if (terminals[vertex] == network.terminals && (top == kNone || gain[vertex] > gain[top])) top = vertex;
    if (forest.edge[vertex] == kNone || !pays(vertex)) continue;
    gain[parent(vertex)] += gain[vertex] - network.edges[forest.edge[vertex]].cost;
    terminals[parent(vertex)] += terminals[vertex];
  }
  poll.spend(network.size() + 8 * std::int64_t{count_of(forest.order)});
  if (top == kNone) return {};
  Subtree tree{{top}, {}, network.offset + network.prizes - gain[top]};
  Flags is_kept(network.size());
  is_kept[top] = true;
  for (const Index vertex : forest.order) {
    if (forest.edge[vertex] == kNone || !is_kept[parent(vertex)] || !pays(vertex)) continue;
    is_kept[vertex] = true, tree.vertices.push_back(vertex), tree.edges.push_back(forest.edge[vertex]);
  }
  return tree;
}

// A minimum spanning forest of these vertices, by Prim's algorithm. A vertex may be named more than once.
inline Forest spanning_forest(const Network& network, std::span<const Index> vertices, Poll& poll) {
  constexpr Weight kClosed = -1;
  Forest forest{{}, std::vector<Index>(network.size(), kNone)};
  std::vector<Weight> cost(network.size(), kClosed);
  for (const Index vertex : vertices) cost[vertex] = kFar;
  Heap heap;
  for (const Index origin : vertices) {
    for (heap.push({0, origin}); !heap.empty();) {
      const Index vertex = heap.top().second;
      heap.pop();
      if (std::exchange(cost[vertex], kClosed) == kClosed) continue;
      forest.order.push_back(vertex);
      for (const Link& link : network.at(vertex)) {
        if (link.cost >= cost[link.other]) continue;
        cost[link.other] = link.cost, forest.edge[link.other] = link.edge;
        heap.push({link.cost, link.other});
      }
      poll.spend(network.degree(vertex) + 30);
    }
  }
  return forest;
}

// A tree on some of these vertices. If they are connected and hold the terminals, no tree on all of them is lighter.
inline Subtree span(const Network& network, std::span<const Index> vertices, Poll& poll) {
  return prune_strongly(network, spanning_forest(network, vertices, poll), poll);
}

// The part of each vertex's prize that any edge into it would use up.
inline std::vector<Weight> rebates(const Network& network, Poll& poll) {
  std::vector<Weight> rebate(network.size());
  for (Index vertex = 0; vertex < network.size() && network.prizes; ++vertex) {
    if (const Weight prize = network.vertices[vertex].prize)
      rebate[vertex] = std::min(prize, network.cheapest_at(vertex));
    poll.spend(network.degree(vertex) + 1);
  }
  return rebate;
}

// Joins the nearest possible leaf by a shortest path, over and over (Takahashi and Matsuyama), and keeps what pays.
// An arc is the shorter the more `support` it has, from 0 to 1. A little `noise` varies the paths.
inline Subtree grow(const Network& network, Index root, std::span<const float> support, double noise,
                    std::uint64_t seed, Poll& poll) {
  const Index n = network.size();
  const std::vector<Weight> rebate = rebates(network, poll);
  std::vector<float> factor(2 * network.edges.size(), 1);  // by edge, and then by which end is the head
  for (Index head = 0; head < n; ++head) {
    for (Index arc = network.start[head]; arc < network.start[head + 1]; ++arc) {
      const Link& link = network.links[arc];
      const double jitter = 1 + noise * static_cast<double>(mix(seed + link.edge) >> 11) * 0x1p-53;
      factor[2 * link.edge + (head > link.other)] =
          static_cast<float>((1.001 - (support.empty() ? 0 : support[arc])) * jitter);
    }
    poll.spend(2 * network.degree(head) + 1);
  }
  Forest forest{{root}, std::vector<Index>(n, kNone)};
  std::vector<double> distance(n, HUGE_VAL);
  std::vector<Index> path;
  Flags inside(n);
  std::priority_queue<std::pair<double, Index>, std::vector<std::pair<double, Index>>, std::greater<>> heap;
  inside[root] = true, heap.push({distance[root] = 0, root});
  while (!heap.empty()) {
    const auto [length, nearest] = heap.top();
    heap.pop();
    if (length > distance[nearest]) continue;
    path.assign(1, nearest);
    if (!inside[nearest] && network.vertices[nearest].worth() > rebate[nearest]) {
      path.clear();
      for (Index up = nearest; !inside[up]; up = network.edges[forest.edge[up]].other(up)) {
        inside[up] = true, distance[up] = 0, path.push_back(up);
      }
      forest.order.insert(forest.order.end(), path.rbegin(), path.rend());
    }
    for (const Index tail : path) {
      for (const auto [head, edge, cost] : network.at(tail)) {
        const double total =
            distance[tail] + (static_cast<double>(cost - rebate[head]) + 0.01) * factor[2 * edge + (head > tail)];
        if (total < distance[head]) forest.edge[head] = edge, heap.push({distance[head] = total, head});
      }
      poll.spend(2 * network.degree(tail) + 30);
    }
  }
  return span(network, prune_strongly(network, forest, poll).vertices, poll);
}

}  // namespace matchbound::steiner
