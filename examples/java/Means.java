// Usage: java -cp JACKSON_JARS examples/java/Means.java [URL]. Needs Java 17 and jackson-databind.

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.Locale;

public class Means {
    // What is null is taken as not set.
    record Request(List<Double> strategy, Double noise, Integer rounds) {}

    public static void main(String[] args) throws Exception {
        String url = args.length > 0 ? args[0] : "http://127.0.0.1:8000";
        ObjectMapper json = new ObjectMapper();
        String body = json.writeValueAsString(new Request(List.of(1.0, 0.9, 0.2), null, null));

        HttpResponse<String> response = HttpClient.newHttpClient().send(
            HttpRequest.newBuilder(URI.create(url + "/v1/means"))
                .POST(HttpRequest.BodyPublishers.ofString(body))
                .build(),
            HttpResponse.BodyHandlers.ofString());

        JsonNode answer = json.readTree(response.body());
        if (response.statusCode() != 200) {
            throw new IllegalStateException(answer.path("detail").asText());
        }
        System.out.printf(Locale.ROOT, "score %.6f%n", answer.at("/metrics/score").asDouble());
    }
}
