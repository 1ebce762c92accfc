// An undirected graph with terminals and prizes, and the way back to the graph that it was reduced from.
//
// A solution is a tree that holds every terminal and at least one vertex. It weighs `offset`, plus the cost of its
// edges, plus the prizes that it leaves out. No cost or prize is negative, and a terminal has no prize.
//
// Each vertex and edge *stands for* a set of original vertices. Those that a solution stands for are connected in the
// original graph, and their lightest spanning tree weighs no more than the solution.
//
// Limit: the prizes and the heaviest edge at each vertex add up to less than 2^56.
#pragma once

#include "relax/arborescence/distances.hpp"

namespace matchbound::steiner {

struct Vertex {
  Weight prize = 0;
  Index label;  // one of the original vertices, by which decisions name it
  Index set;
  bool is_terminal = false;

  // What a tree loses by leaving it out.
  Weight worth() const { return is_terminal ? kFar : prize; }
};

struct Edge {
  Index u, v;
  Weight cost;
  Index set = kNone;
  Index source = kNone;  // its number in the input; reductions do not keep it

  Index other(Index end) const { return u ^ v ^ end; }
};

// An edge, as seen from one of its ends.
struct Link {
  Index other, edge;
  Weight cost;
};

// Sets of original vertices. The first numbers are the single vertices, and each later one is a union of two.
class Sets {
 public:
  explicit Sets(Index originals) : originals_(originals) {}

  Index originals() const { return originals_; }

  // kNone is the empty set.
  Index unite(Index one, Index other) {
    if (one == kNone || other == kNone) return one == kNone ? other : one;
    unions_.push_back({one, other});
    return originals_ + count_of(unions_) - 1;
  }

  Flags members(const std::vector<Index>& sets) const {
    Flags is_in(originals_ + unions_.size());
    for (const Index set : sets) {
      if (set != kNone) is_in[set] = true;
    }
    for (Index at = count_of(unions_) - 1; at >= 0; --at) {
      if (is_in[originals_ + at]) is_in[unions_[at].first] = is_in[unions_[at].second] = true;
    }
    is_in.resize(originals_);
    return is_in;
  }

 private:
  Index originals_;
  std::vector<std::pair<Index, Index>> unions_;
};

// One that has been pruned lists parents first, and each edge is that of the next vertex to its parent.
struct Subtree {
  std::vector<Index> vertices, edges;
  Weight weight = kFar;  // kFar: there is none
};

class Network {
 public:
  // Of parallel edges it keeps the cheapest, and of self-loops none.
  Network(std::vector<Vertex> its_vertices, std::vector<Edge> its_edges, Weight its_offset, Sets its_sets, Poll& poll)
      : vertices(std::move(its_vertices)), edges(std::move(its_edges)), offset(its_offset), sets(std::move(its_sets)) {
    link_edges(poll);
    if (drop_idle_edges(poll)) link_edges(poll);
    for (const Vertex& vertex : vertices) terminals += vertex.is_terminal, prizes += vertex.prize;
  }

  std::vector<Vertex> vertices;
  std::vector<Edge> edges;
  Weight offset;
  Sets sets;
  Index terminals = 0;
  Weight prizes = 0;
  // The links of all the vertices, end to end. A link's position is that of the arc into its vertex in `rooted_at`.
  std::vector<Index> start;
  std::vector<Link> links;

  Index size() const { return count_of(vertices); }
  Index degree(Index vertex) const { return start[vertex + 1] - start[vertex]; }
  std::span<const Link> at(Index vertex) const {
    return {links.data() + start[vertex], links.data() + start[vertex + 1]};
  }

  // kFar if there is none.
  Weight cheapest_at(Index vertex) const {
    Weight least = kFar;
    for (const Link& link : at(vertex)) least = std::min(least, link.cost);
    return least;
  }

  // Some optimum has only these as leaves, unless it is a single vertex.
  bool may_be_leaf(Index vertex) const {
    return vertices[vertex].is_terminal || (vertices[vertex].prize && vertices[vertex].prize > cheapest_at(vertex));
  }

  // The best tree of one vertex is this one, unless there are several terminals. There must be a vertex.
  Index richest() const {
    return static_cast<Index>(std::ranges::max_element(vertices, {}, &Vertex::worth) - vertices.begin());
  }

  // The trees that hold `root`, as arborescences. Each weighs `offset_at(root)` less there.
  Graph rooted_at(Index root, Poll& poll) const {
    Graph::Storage arcs{start, std::vector<Index>(links.size()), std::vector<Index>(links.size()),
                        std::vector<Weight>(links.size())};
    Flags required(size());
    for (Index head = 0; head < size(); ++head) {
      required[head] = vertices[head].is_terminal || head == root;
      for (Index arc = start[head]; arc < start[head + 1]; ++arc) {
        arcs.tails[arc] = links[arc].other, arcs.id[arc] = arc;
        arcs.weights[arc] = links[arc].cost - vertices[head].prize;
      }
      poll.spend(degree(head) + 1);
    }
    return {root, std::move(required), std::make_shared<const Graph::Storage>(std::move(arcs))};
  }

  Weight offset_at(Index root) const { return offset + prizes - vertices[root].prize; }

  // The original vertices that it stands for.
  Flags lift(const Subtree& tree) const {
    std::vector<Index> parts;
    for (const Index vertex : tree.vertices) parts.push_back(vertices[vertex].set);
    for (const Index edge : tree.edges) parts.push_back(edges[edge].set);
    return sets.members(parts);
  }

 private:
  void link_edges(Poll& poll) {
    start.assign(size() + 2, 0);
    for (const Edge& edge : edges) ++start[edge.u + 2], ++start[edge.v + 2], poll.spend(1);
    std::partial_sum(start.begin(), start.end(), start.begin());
    links.resize(2 * edges.size());
    for (Index at = 0; at < count_of(edges); ++at) {
      const Edge& edge = edges[at];
      links[start[edge.u + 1]++] = {edge.v, at, edge.cost};
      links[start[edge.v + 1]++] = {edge.u, at, edge.cost};
      poll.spend(3);
    }
    start.pop_back();
  }

  // Whether there were any.
  bool drop_idle_edges(Poll& poll) {
    std::vector<Index> rival(size(), kNone);  // the cheapest link so far to each neighbour
    for (Index vertex = 0; vertex < size(); ++vertex) {
      for (Index at = start[vertex]; at < start[vertex + 1]; ++at) {
        const Link& link = links[at];
        if (link.other > vertex) continue;
        Index& best = rival[link.other];
        const bool is_parallel = best >= start[vertex];
        if (link.other == vertex || (is_parallel && links[best].cost <= link.cost)) {
          edges[link.edge].u = kNone;
          continue;
        }
        if (is_parallel) edges[links[best].edge].u = kNone;
        best = at;
      }
      poll.spend(degree(vertex) + 1);
    }
    return std::erase_if(edges, [](const Edge& edge) { return edge.u == kNone; }) > 0;
  }
};

// Each vertex's nearest source, and a shortest path to it.
struct Voronoi {
  std::vector<Weight> distance;
  std::vector<Index> base;  // kNone if no source reaches it
  std::vector<Index> edge;  // the first of its path; kNone for a source

  // A vertex's `rebate`, if there are any, comes off the edges into it, and must leave none negative.
  Voronoi(const Network& network, std::span<const Index> sources, std::span<const Weight> rebate, Poll& poll)
      : distance(network.size(), kFar), base(network.size(), kNone), edge(network.size(), kNone) {
    Heap heap;
    const auto scan = [&](Index vertex) {
      for (const Link& link : network.at(vertex)) {
        const Weight total = distance[vertex] + link.cost - (rebate.empty() ? 0 : rebate[link.other]);
        if (total >= distance[link.other]) continue;
        distance[link.other] = total, base[link.other] = base[vertex], edge[link.other] = link.edge;
        heap.push({total, link.other});
      }
      poll.spend(network.degree(vertex) + 20);
    };
    for (const Index source : sources) distance[source] = 0, base[source] = source;
    for (const Index source : sources) scan(source);
    while (!heap.empty()) {
      const auto [length, vertex] = heap.top();
      heap.pop();
      if (length == distance[vertex]) scan(vertex);
    }
  }
};

}  // namespace matchbound::steiner
