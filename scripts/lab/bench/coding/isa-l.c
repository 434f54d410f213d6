// Times ISA-L's Reed-Solomon at 4+2: isa-l encode|decode STRIPE_BYTES DURATION_MS prints stripes a second.
#include <isa-l/erasure_code.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { K = 4, M = 2 };

static double now_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

int main(int argc, char **argv) {
  if (argc != 4) return 2;
  int decoding = strcmp(argv[1], "decode") == 0, shard_bytes = atoi(argv[2]) / K;

  // The data, the parity, and room for the first M data shards to be rebuilt from the rest.
  unsigned char *shards[K + M + M], **rebuilt = shards + K + M;
  for (int i = 0; i < K + M + M; i++) {
    shards[i] = aligned_alloc(64, (shard_bytes + 63) / 64 * 64);
    for (int j = 0; j < shard_bytes; j++) shards[i][j] = rand();
  }
  unsigned char generator[(K + M) * K], inverse[K * K], encoder[32 * K * M], decoder[32 * K * M];
  gf_gen_cauchy1_matrix(generator, K + M, K);
  ec_init_tables(K, M, generator + K * K, encoder);
  gf_invert_matrix(generator + M * K, inverse, K);
  ec_init_tables(K, M, inverse, decoder);

  ec_encode_data(shard_bytes, K, M, encoder, shards, shards + K);
  ec_encode_data(shard_bytes, K, M, decoder, shards + M, rebuilt);

  double start_ms = now_ms(), duration_ms = atof(argv[3]);
  int calls = 0;
  for (; now_ms() - start_ms < duration_ms; calls++) {
    if (decoding) ec_encode_data(shard_bytes, K, M, decoder, shards + M, rebuilt);
    else ec_encode_data(shard_bytes, K, M, encoder, shards, shards + K);
  }
  printf("%f\n", 1e3 * calls / (now_ms() - start_ms));

  for (int i = 0; i < M; i++) {
    if (memcmp(shards[i], rebuilt[i], shard_bytes) != 0) return fputs("wrong bytes\n", stderr), 1;
  }
}
