// Usage: TypedMeans [URL]. It needs the generated client, whose commands are in docs/clients.md.

import java.util.List;
import java.util.Locale;
import org.openapitools.client.ApiClient;
import org.openapitools.client.api.MeansApi;
import org.openapitools.client.model.MeansRequest;
import org.openapitools.client.model.MeansResponse;
import org.openapitools.client.model.Reactive;
import org.openapitools.client.model.Strategy;

public class TypedMeans {
    public static void main(String[] args) throws Exception {
        ApiClient client = new ApiClient();
        client.updateBaseUri(args.length > 0 ? args[0] : "http://127.0.0.1:8000");

        MeansRequest request = new MeansRequest()
            .strategy(new Strategy(new Reactive().pC(0.9).pD(0.2)))
            .payoffs(List.of(3.0, 0.0, 5.0, 1.0));
        MeansResponse answer = new MeansApi(client).means(request);
        System.out.printf(Locale.ROOT, "score %.6f%n", answer.getMetrics().getScore());
    }
}
