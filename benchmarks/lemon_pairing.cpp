// LEMON's weighted perfect matching, as the peer in pairing.py.
#include <lemon/matching.h>
#include <lemon/smart_graph.h>

#include <cstdint>
#include <ctime>

// The least total cost. `seconds` gets the processor time of the solve alone, without the building of the graph.
extern "C" std::int64_t cheapest_pairing(int vertices, int edges, const int* u, const int* v, const std::int64_t* cost,
                                         double* seconds) {
  using Weights = lemon::SmartGraph::EdgeMap<std::int64_t>;
  lemon::SmartGraph graph;
  for (int vertex = 0; vertex < vertices; ++vertex) graph.addNode();
  for (int edge = 0; edge < edges; ++edge) graph.addEdge(graph.nodeFromId(u[edge]), graph.nodeFromId(v[edge]));
  Weights weight(graph);
  for (int edge = 0; edge < edges; ++edge) weight[graph.edgeFromId(edge)] = -cost[edge];
  const std::clock_t start = std::clock();
  lemon::MaxWeightedPerfectMatching<lemon::SmartGraph, Weights> matching(graph, weight);
  const bool is_perfect = matching.run();
  *seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  return is_perfect ? -matching.matchingWeight() : -1;
}
